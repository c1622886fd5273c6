using WeakStress.Litmus.Oracle;

namespace WeakStress.Litmus.Generating;

/// <summary>
/// Finds the weakest ways to fill some slots that are still strong enough, without trying all the ways. It keeps the strongest
/// fillings that include none found so far. Any that is strong enough leads down to a new find; when none is, there are no more.
/// </summary>
/// <param name="suffices">If a stronger filling can fail where a weaker one passes, each find is still minimal, but some may be missed.</param>
internal sealed class Frontier(Strength[][] choices, Func<Strength[], bool> suffices)
{
    public IEnumerable<Strength[]> Minimal()
    {
        var untried = Combinations.Product(choices.Select(Strongest)).ToList();
        var tooWeak = new List<Strength[]>();
        while (untried is [.., var top])
        {
            if (!suffices(top))
            {
                tooWeak.Add(top);
                untried.RemoveAt(untried.Count - 1);
                continue;
            }

            var found = top;
            while (OneStepWeaker(found).FirstOrDefault(suffices) is { } weaker)
            {
                found = weaker;
            }

            yield return found;
            var lowered = untried
                .Where(filling => Includes(filling, found))
                .SelectMany(filling => Avoiding(filling, found))
                .ToList();
            untried.RemoveAll(filling => Includes(filling, found));

            // A filling that includes another has the greater sum, and so is met first.
            foreach (var filling in lowered.OrderByDescending(filling => filling.Sum(slot => (int)slot)))
            {
                if (
                    !untried.Exists(other => Includes(other, filling))
                    && !tooWeak.Exists(other => Includes(other, filling))
                )
                {
                    untried.Add(filling);
                }
            }
        }
    }

    /// <summary>Those with one slot weakened, by as little as can be.</summary>
    public IEnumerable<Strength[]> OneStepWeaker(Strength[] filling) => Avoiding(filling, filling);

    // The strongest fillings within this one that do not include the other.
    private IEnumerable<Strength[]> Avoiding(Strength[] filling, Strength[] avoided) =>
        from slot in Enumerable.Range(0, filling.Length)
        from weaker in Strongest(
            Array.FindAll(choices[slot], choice => filling[slot].Has(choice) && !choice.Has(avoided[slot]))
        )
        select (Strength[])[.. filling[..slot], weaker, .. filling[(slot + 1)..]];

    private static Strength[] Strongest(Strength[] some) =>
        Array.FindAll(some, one => !Array.Exists(some, other => other != one && other.Has(one)));

    private static bool Includes(Strength[] stronger, Strength[] weaker)
    {
        for (var slot = 0; slot < stronger.Length; slot++)
        {
            if (!stronger[slot].Has(weaker[slot]))
            {
                return false;
            }
        }

        return true;
    }
}
