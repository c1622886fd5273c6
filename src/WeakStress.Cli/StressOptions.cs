using System.CommandLine;
using WeakStress.Experiments.Documents;
using WeakStress.Passes.Stress;

namespace WeakStress.Cli;

/// <summary>The options that choose the stress, for litmus tests and applications alike.</summary>
internal sealed class StressOptions
{
    private readonly Option<StressKind?> kind = Options.Choice<StressKind>(
        "--stress",
        "How the scratchpad is stressed. Default: the profile's, else sys."
    );
    private readonly Option<bool> noShuffle = new("--no-shuffle")
    {
        Description = "Keep the hardware's block and thread ids.",
    };
    private readonly Option<bool> shuffle = new("--shuffle")
    {
        Description = "Shuffle those ids even if the profile does not.",
    };
    private readonly Option<int?> patch = Options.Number(
        "--patch-size",
        "sys: words in a patch.",
        1,
        StressSettings.MaxPatchWords
    );
    private readonly Option<int?> spread = Options.Number(
        "--spread",
        "sys: patches stressed at once.",
        1,
        StressPattern.MaxSpread
    );
    private readonly Option<AccessSequence?> sequence = Options.Parsed<AccessSequence?>(
        "--sequence",
        "ACCESSES",
        "sys: the access sequence, such as \"ld st st ld\".",
        text => AccessSequence.Parse(text)
    );

    private readonly Option<int?> preStress = Options.Number(
        "--pre-stress",
        "Rounds of stress by the testing threads before their accesses.",
        0,
        StressSettings.MaxPreStress
    );

    public IEnumerable<Option> All => [kind, noShuffle, shuffle, patch, sequence, spread, preStress];

    public StressSettings Override(StressSettings settings, CommandContext context) =>
        settings with
        {
            Kind = context.Get(kind) ?? settings.Kind,
            Shuffle = (settings.Shuffle || context.Get(shuffle)) && !context.Get(noShuffle),
            PatchWords = context.Get(patch) ?? settings.PatchWords,
            Sequence = context.Get(sequence) ?? settings.Sequence,
            Spread = context.Get(spread) ?? settings.Spread,
            PreStress = context.Get(preStress) ?? settings.PreStress,
        };
}
