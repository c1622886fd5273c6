using System.Globalization;

namespace WeakStress.Simulator.Verifying.Paths;

/// <summary>Which blocks must get steps. Within such a block every thread does.</summary>
internal enum Fairness
{
    AllBlocks,
    StartedBlocks,
    LowestBlock,
    LowestAndStartedBlocks,
    BlocksUpToLastStarted,
}

/// <summary>The recording is not one of this job.</summary>
internal sealed class RecordingDoesNotFitException : Exception;

/// <summary>What one pass of the search covers.</summary>
/// <param name="Level">How far loops are unrolled.</param>
/// <param name="Overtakes">Later accesses may go before a read, which gives load buffering.</param>
internal sealed record Reach(Fairness Fairness, int Level, bool Overtakes)
{
    public const int MostLevels = 6;
}

/// <summary>All that repeats one execution.</summary>
/// <param name="Choices">By depth, each decision that was not for the first option.</param>
internal sealed record Recording(Reach Reach, ImmutableSortedDictionary<int, int> Choices)
{
    public static Recording Of(Reach reach, Decision? last) =>
        new(
            reach,
            (last?.Chain() ?? [])
                .Where(decision => decision.Choice > 0)
                .ToImmutableSortedDictionary(decision => decision.Offer.Depth, decision => decision.Choice)
        );

    /// <returns>Null for text that is no recording.</returns>
    public static Recording? FromText(string text)
    {
        var words = text.Split([' ', ':']);
        var numbers = new int[words.Length];
        for (var index = 0; index < words.Length; index++)
        {
            if (!int.TryParse(words[index], NumberStyles.None, CultureInfo.InvariantCulture, out numbers[index]))
            {
                return null;
            }
        }

        if (
            numbers is not [var fairness, < Reach.MostLevels and var level, var overtakes, .. var rest]
            || rest.Length % 2 == 1
        )
        {
            return null;
        }

        var choices = rest.Chunk(2)
            .DistinctBy(pair => pair[0])
            .ToImmutableSortedDictionary(pair => pair[0], pair => pair[1]);
        return Enum.IsDefined((Fairness)fairness)
            ? new Recording(new Reach((Fairness)fairness, level, overtakes != 0), choices)
            : null;
    }

    public string ToText() =>
        string.Join(
            ' ',
            Choices
                .Select(choice => FormattableString.Invariant($"{choice.Key}:{choice.Value}"))
                .Prepend(
                    FormattableString.Invariant($"{(int)Reach.Fairness}:{Reach.Level}:{(Reach.Overtakes ? 1 : 0)}")
                )
        );
}
