using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress;

/// <summary>The fences that a program lacks. It has <see cref="TestReport.Passed"/> only if nothing went wrong without them.</summary>
public sealed class HardenReport : TestReport
{
    private readonly HardenDocument harden;

    internal HardenReport(HardenDocument harden)
        : base(harden) =>
        (this.harden, Fences) = (harden, [.. harden.Fences.Select(fence => new SuggestedFence(fence))]);

    /// <summary>Something went wrong, and with <see cref="Fences"/> nothing did.</summary>
    public bool Cured => harden.Verdict is HardenVerdict.Cured or HardenVerdict.Unfinished;

    /// <summary>What to write, and where.</summary>
    public IReadOnlyList<SuggestedFence> Fences { get; }

    /// <summary>The same as a unified diff, for CUDA C++ and OpenCL C. Otherwise null.</summary>
    public string? Patch => harden.Patch;

    /// <inheritdoc/>
    public override bool Passed => harden.Verdict == HardenVerdict.NothingSeen;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings => harden.Warnings;

    private protected override IEnumerable<string> Lines() =>
        [
            $"{harden.Application} on {harden.Device}, seed {harden.Provenance.Seed}: {HardenText.Verdict(harden)}",
            .. harden is { Bug: { } bug, Fences: [] } ? HardenText.Story(bug) : [],
            .. HardenText.Fences(harden),
            .. HardenText.Evidence(harden),
        ];
}

/// <summary>What to do at a line.</summary>
public enum FencePlacement
{
    /// <summary>Add the fence before the line.</summary>
    Before,

    /// <summary>Add it after the line. After a loop's condition, that is where the loop ends.</summary>
    After,

    /// <summary>Add it inside the line: in a condition, a return or a macro.</summary>
    Within,

    /// <summary>Put it in place of the line's own fence or memory order.</summary>
    Replace,
}

/// <summary>One change that hardening asks for.</summary>
public sealed class SuggestedFence
{
    internal SuggestedFence(PlacedFence fence) =>
        (Place, Text, Placement) = (
            new SourcePlace(fence.File, fence.Line),
            fence.Text,
            fence.Action switch
            {
                FenceAction.AddBefore => FencePlacement.Before,
                FenceAction.AddAfter => FencePlacement.After,
                FenceAction.AddWithin => FencePlacement.Within,
                _ => FencePlacement.Replace,
            }
        );

    /// <summary>The line to change.</summary>
    public SourcePlace Place { get; }

    /// <summary>Where at that line.</summary>
    public FencePlacement Placement { get; }

    /// <summary>What to write, in the source's language, such as "MemoryFence.DeviceLevel();".</summary>
    public string Text { get; }
}
