using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hunting.Simulated;
using WeakStress.Experiments.Results;
using WeakStress.Ir;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

internal sealed record ReplayDocument() : Document(KindName)
{
    public const string KindName = "replay";

    public required string Finding { get; init; }

    public required string Device { get; init; }

    /// <summary>The files that are no longer as they were when the finding was made.</summary>
    public ImmutableArray<string> ChangedFiles { get; init; } = [];

    public bool Reproduced { get; init; }

    /// <summary>It was the very same run, turn for turn, which only sim can give.</summary>
    public bool Exact { get; init; }

    public long Runs { get; init; }

    /// <summary>What was seen again: at most one of the three.</summary>
    public Symptom? Symptom { get; init; }

    public RaceReport? Race { get; init; }

    public HazardReport? Hazard { get; init; }
}

/// <summary>A stored finding, and the way to run it again.</summary>
internal sealed class Replay
{
    private readonly string path;
    private readonly string folder;

    /// <exception cref="InputException">The file is no finding, or is damaged.</exception>
    public Replay(string path)
    {
        (this.path, folder) = (path, Path.GetDirectoryName(Path.GetFullPath(path))!);
        Finding = DocumentJson.Read<FindingDocument>(path, FindingDocument.KindName);
        if (new object?[] { Finding.Symptom, Finding.Race, Finding.Hazard }.Count(part => part is not null) != 1)
        {
            throw new InputException(
                new Site(path, 0),
                "the document is damaged: it must have one of \"symptom\", \"race\" and \"hazard\""
            );
        }

        if (
            Finding.Settings
            is not { TimeoutSeconds: > 0 and < 1e9, Buffer: >= 0 and <= 1, ResidentBlocks: null or > 0 }
        )
        {
            throw new InputException(new Site(path, 0), "field \"settings\" is damaged: a value is out of its range");
        }

        ChangedFiles =
        [
            .. Finding
                .Files.Where(file => file.HasChanged(folder))
                .Select(file => FileStamp.Resolve(file.Path, folder)),
        ];
    }

    public FindingDocument Finding { get; }

    public ImmutableArray<string> ChangedFiles { get; }

    public ReplayDocument Run(IDevice device, Provenance provenance, CancellationToken cancellation)
    {
        var (sought, settings) = (new Defect(Finding.Symptom, Finding.Race, Finding.Hazard), Finding.Settings);
        var application = Load(Manifest.Read(FileStamp.Resolve(Finding.Manifest, folder)));
        if (!application.HasPostCondition && sought.Symptom is { Outcome: RunOutcome.WrongResult, RunSeed: var seed })
        {
            application = Reference
                .Learn(application, settings, seed, cancellation)
                .Confirm(device, settings, seed, cancellation)
                .Application;
        }

        using var prepared = new PreparedApplication(device, application, settings);
        var (seen, exact, runs) = (device, sought) switch
        {
            (SimulatedDevice, { Recipe: { } recipe }) => new SimulatedReplay(
                prepared,
                sought,
                !ChangedFiles.IsEmpty
            ).Run(recipe, cancellation),
            (_, { Symptom: { } symptom }) => HardwareReplay.Run(prepared, symptom, Finding.Runs, cancellation),
            _ => throw new InputException(
                new Site(path, 0),
                $"only sim can see what this finding is about, and {device.Info.Id} cannot"
            ),
        };
        return new ReplayDocument
        {
            Provenance = provenance.On(device.Info),
            Finding = path,
            Device = device.Info.Id,
            ChangedFiles = ChangedFiles,
            Reproduced = seen is not null,
            Exact = exact,
            Runs = runs,
            Symptom = seen?.Symptom,
            Race = seen?.Race,
            Hazard = seen?.Hazard,
        };
    }

    private Application Load(Manifest manifest)
    {
        if (Finding.Changes.IsEmpty)
        {
            return manifest.Load(Finding.Defines);
        }

        if (!ChangedFiles.IsEmpty || Finding.Changes.Contains(null!))
        {
            throw new InputException(
                new Site(path, 0),
                "this witness puts fences at places in the source as it was, and they no longer fit: harden it again"
            );
        }

        using var target = HardenTarget.Of(manifest, Finding.Defines);
        return target.With(
            Finding.Changes.Select(change =>
                change.WithFiles(file =>
                    Finding.Files.Any(stamp => stamp.Path == file) ? FileStamp.Resolve(file, folder) : file
                )
            )
        );
    }
}
