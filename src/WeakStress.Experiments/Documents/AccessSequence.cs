using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>The loads and stores that a stressing thread repeats, such as "ld st st ld".</summary>
/// <param name="Stores">Bit n is set where access n is a store.</param>
internal readonly partial record struct AccessSequence(int Length, int Stores)
{
    public const int MaxLength = 8;

    public static IEnumerable<AccessSequence> UpTo(int length) =>
        Enumerable
            .Range(1, length)
            .SelectMany(count => Enumerable.Range(0, 1 << count).Select(stores => new AccessSequence(count, stores)));

    /// <summary>Also takes the paper's shorthand, as in "ld st2 ld".</summary>
    /// <exception cref="InputException">The text is no sequence.</exception>
    public static AccessSequence Parse(string text)
    {
        var (length, stores) = (0, 0);
        foreach (var word in text.Split([' ', ',', '-'], StringSplitOptions.RemoveEmptyEntries))
        {
            var match = Word().Match(word);
            var repeats = match.Groups[2].Success ? match.Groups[2].Value[0] - '0' : 1;
            if (!match.Success || length + repeats > MaxLength)
            {
                throw Refusal();
            }

            stores |= match.Groups[1].Value == "st" ? ((1 << repeats) - 1) << length : 0;
            length += repeats;
        }

        return length > 0 ? new AccessSequence(length, stores) : throw Refusal();

        InputException Refusal() =>
            new($"'{text}' is not an access sequence: give 1 to {MaxLength} of ld and st, as in \"ld st st ld\"");
    }

    public override string ToString()
    {
        var stores = Stores;
        return string.Join(
            ' ',
            Enumerable.Range(0, Length).Select(position => ((stores >> position) & 1) == 1 ? "st" : "ld")
        );
    }

    [GeneratedRegex(@"^(ld|st)\^?([1-9])?$")]
    private static partial Regex Word();
}
