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

/// <summary>All that repeats one execution.</summary>
/// <param name="Level">How far loops are unrolled.</param>
/// <param name="Choices">By depth, each decision that was not for the first option.</param>
internal sealed record Recording(Fairness Fairness, int Level, ImmutableSortedDictionary<int, int> Choices)
{
    public const int MostLevels = 6;

    public static Recording Of(Fairness fairness, int level, Decision? last) =>
        new(
            fairness,
            level,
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

        if (numbers is not [var fairness, < MostLevels and var level, .. var rest] || rest.Length % 2 == 1)
        {
            return null;
        }

        var choices = rest.Chunk(2).DistinctBy(pair => pair[0]).ToImmutableSortedDictionary(pair => pair[0], pair => pair[1]);
        return Enum.IsDefined((Fairness)fairness) ? new Recording((Fairness)fairness, level, choices) : null;
    }

    public string ToText() =>
        string.Join(
            ' ',
            Choices
                .Select(choice => FormattableString.Invariant($"{choice.Key}:{choice.Value}"))
                .Prepend(FormattableString.Invariant($"{(int)Fairness}:{Level}"))
        );
}
