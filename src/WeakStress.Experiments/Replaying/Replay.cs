using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Serving;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Verifying;
using WeakStress.Frontends;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Replaying;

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
                .Select(file => FileStamps.Resolve(file.Path, folder)),
        ];
    }

    public FindingDocument Finding { get; }

    public ImmutableArray<string> ChangedFiles { get; }

    public ReplayDocument Run(IDevice device, Provenance provenance, CancellationToken cancellation)
    {
        var (sought, settings) = (new Defect(Finding.Symptom, Finding.Race, Finding.Hazard), Finding.Settings);
        if (Finding.Program is { } stored)
        {
            return Document(device, provenance, ChangedFiles, RunProgram(stored, device, cancellation));
        }

        var application = Load(
            Manifest.Read(FileStamps.Resolve(Finding.Manifest, folder)).Choosing(ChoicesOf(Finding))
        );
        if (
            Finding.Execution is null
            && !application.HasPostCondition
            && sought.Symptom is { Outcome: RunOutcome.WrongResult, RunSeed: var seed }
        )
        {
            application = Reference
                .Learn(application, settings, seed, cancellation)
                .Confirm(device, settings, seed, cancellation)
                .Application;
        }

        // Another version of a library or a compiler makes other kernels, as a changed file does.
        var otherTools = Finding.Compiled?.Used.Except(application.Choices.Route?.Used ?? []) ?? [];
        ImmutableArray<string> changed = [.. ChangedFiles, .. otherTools];
        using var prepared = new PreparedApplication(device, application, settings);
        var outcome = (device, sought) switch
        {
            (ISimulator, _) when Finding.Execution is { } execution => SearchedReplay.Run(
                prepared,
                sought,
                execution,
                !changed.IsEmpty,
                cancellation
            ),
            (ISimulator, { Recipe: { } recipe }) => new SimulatedReplay(prepared, sought, !changed.IsEmpty).Run(
                recipe,
                Finding.Choices,
                cancellation
            ),
            (_, { Symptom: { } symptom }) => HardwareReplay.Run(
                device.Info,
                choices => prepared.Run(choices, cancellation),
                symptom,
                Finding.Runs,
                cancellation
            ),
            (_, { Race: { } race }) when settings.Races is not null => DeviceRaceReplay.Run(
                prepared,
                race,
                !changed.IsEmpty,
                cancellation
            ),
            _ => throw Unseen(device),
        };
        return Document(device, provenance, changed, outcome);
    }

    private (Defect? Seen, bool IsExact, long Runs) RunProgram(
        StoredProgram stored,
        IDevice device,
        CancellationToken cancellation
    )
    {
        if (
            stored is not { Command: [not null, ..], Gpus: >= 1 and <= ProgramSettings.MostGpus }
            || stored.Command.Contains(null!)
        )
        {
            throw new InputException(new Site(path, 0), "field \"program\" is damaged");
        }

        if (
            Finding.Settings.Kernels is { } patterns
            && (patterns.IsDefaultOrEmpty || patterns.Any(string.IsNullOrWhiteSpace))
        )
        {
            throw new InputException(
                new Site(path, 0),
                "field \"settings\" is damaged: a pattern for kernels is empty"
            );
        }

        var choices = ChoicesOf(Finding);
        var command = new ProgramCommand(stored.Command, Path.GetFullPath(stored.Folder, folder));
        var settings = new ProgramSettings
        {
            Gpus = stored.Gpus,
            Arch = choices.Arch,
            WholeVectors = choices.WholeVectors,
        };
        using var server = new ProgramServer(command, DeviceProgram.Fit(settings, device));
        return new ProgramReplay(server, Finding, !ChangedFiles.IsEmpty).Run(device, cancellation)
            ?? throw Unseen(device);
    }

    private InputException Unseen(IDevice device) =>
        new(new Site(path, 0), $"only sim can see what this finding is about, and {device.Info.Id} cannot");

    private ReplayDocument Document(
        IDevice device,
        Provenance provenance,
        ImmutableArray<string> changed,
        (Defect? Seen, bool IsExact, long Runs) outcome
    )
    {
        var (seen, exact, runs) = outcome;
        return new ReplayDocument
        {
            Provenance = provenance.On(device.Info),
            Finding = path,
            Device = device.Info.Id,
            ChangedFiles = changed,
            Reproduced = seen is not null,
            Exact = exact,
            Runs = runs,
            Symptom = seen?.Symptom,
            Race = seen?.Race,
            Hazard = seen?.Hazard,
        };
    }

    private static ApplicationChoices ChoicesOf(FindingDocument finding) =>
        new()
        {
            WholeVectors = finding.WholeVectors,
            Route = RouteMapping.RouteOf(finding.Compiled),
            Arch = finding.Arch is { } arch
                ? Architecture.Find(arch)
                    ?? throw new InputException($"the finding's arch must be {Architecture.Expected}")
                : null,
        };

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
                FenceChange
                    .Of(change)
                    .WithFiles(file =>
                        Finding.Files.Any(stamp => stamp.Path == file) ? FileStamps.Resolve(file, folder) : file
                    )
            )
        );
    }
}
