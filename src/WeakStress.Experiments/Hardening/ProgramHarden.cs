using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Capturing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Serving;
using WeakStress.Experiments.Statistics;
using WeakStress.Frontends;
using WeakStress.Programs.Binaries;
using WeakStress.Programs.Serving;

namespace WeakStress.Experiments.Hardening;

/// <summary>
/// Hardens a program. The search runs on its capture, which is quick, and the program then tries the answer. Where no capture
/// serves, or the program finds the answer wanting, it judges the whole search itself. One instance does one job.
/// </summary>
internal sealed class ProgramHarden(
    ProgramServer server,
    IDevice device,
    HardenSettings settings,
    ResultsFolder folder,
    Provenance provenance
)
{
    private const string CaptureFolder = "capture";

    private const string CompilerWarning =
        "fences were tried in the compiled kernels; where the compiler has already moved, merged or dropped accesses, a fence or a barrier in the source may still cure this";

    /// <summary>libcu++'s fences do not compile for every older chip.</summary>
    private const int FirstChipWithWeakFences = 70;

    private static readonly Budget Confirmation = new(100, TimeSpan.FromSeconds(5));

    private readonly SeededRandom random = new(provenance.Seed);

    /// <summary>Told the stage, and the share of the job that is done.</summary>
    public Action<string, double>? Progress { get; init; }

    public int? Jobs { get; init; }

    /// <summary>For one execution of the program.</summary>
    public TimeSpan Timeout { get; init; } = ProgramHunt.UsualTimeout;

    public Checkpoint<HardenDocument>? Checkpoint { get; init; }

    private bool ProgramMayJudge => device.Info.Traits.FollowsModel && settings.Method == HardenMethod.Guided;

    /// <exception cref="UnsupportedException">Only the program could judge, and the device or the method needs a capture.</exception>
    /// <exception cref="DeviceException">The program gave no evidence.</exception>
    public HardenDocument Run(CancellationToken cancellation)
    {
        var environment = HuntSettings.Native with
        {
            TimeoutSeconds = Timeout.TotalSeconds,
            Strict = settings.Environment.Strict,
            ResidentBlocks = settings.Environment.ResidentBlocks,
        };

        // Executions that go side by side would share the program's files.
        using var program = new SimulatedProgram(server, environment, Jobs ?? 1);
        Progress?.Invoke("capturing", 0);
        CaptureDocument captured;
        try
        {
            captured = new Capture(server, program, provenance) { NamesOriginals = true }.Run(
                folder,
                CaptureFolder,
                cancellation
            );
        }
        catch (NotCapturableException refusal)
        {
            return OnProgram(program, refusal.Message, cancellation);
        }

        var harden = OnCapture(captured, program, cancellation);
        if (harden.Interrupted || cancellation.IsCancellationRequested)
        {
            return harden;
        }

        if (harden.Verdict is HardenVerdict.Incurable or HardenVerdict.Inconclusive)
        {
            return captured.IsFaithful || !ProgramMayJudge || harden.Bug is null
                ? harden
                : OnProgram(program, "its capture does not repeat all that it does", cancellation);
        }

        return Confirmed(harden, program, cancellation)
            ?? OnProgram(program, "it still went wrong with the fences that served its capture", cancellation);
    }

    private HardenDocument OnCapture(CaptureDocument captured, SimulatedProgram program, CancellationToken cancellation)
    {
        var manifest = Manifest.Read(captured.Manifest);
        var isCompiled = manifest.SourcePath.EndsWith(".ptx", StringComparison.Ordinal);
        using var target = isCompiled
            ? TargetOf(manifest.Load([]), program, judges: false)
            : HardenTarget.Of(manifest, []);
        var harden = Search(
            target,
            new WitnessFiles(folder, captured.Manifest, [], target.Application, provenance),
            cancellation
        );
        string[] ofCopy =
            isCompiled || harden.Patch?.Contains("/source-", StringComparison.Ordinal) != true
                ? []
                :
                [
                    $"the program handed its kernels over as text, and the patch is to the copy in {manifest.SourcePath}: make the same change where the program has that text",
                ];
        return harden with
        {
            Manifest = captured.Manifest,
            Digest = target.Application.Digest(),
            Warnings = [.. captured.Notes.Select(note => $"in the capture, {note}"), .. ofCopy, .. harden.Warnings],
        };
    }

    private HardenDocument OnProgram(SimulatedProgram program, string why, CancellationToken cancellation)
    {
        if (!ProgramMayJudge)
        {
            throw new UnsupportedException(
                $"only the guided method on sim can harden {server.Command.Name}, which must judge the search itself, since {why}"
            );
        }

        folder.Supersede("witness-");
        using var target = TargetOf(program.Application, program, judges: true);
        var witnesses = new WitnessFiles(
            folder,
            server.Command.Path,
            [],
            target.Application with
            {
                Files = [server.Command.Path],
            },
            provenance
        )
        {
            Program = ProgramFiles.Describe(server),
        };
        var harden = Search(target, witnesses, cancellation);
        return harden with
        {
            Warnings = [$"the program itself judged each set of fences, since {why}", .. harden.Warnings],
        };
    }

    private HardenDocument Search(HardenTarget target, WitnessFiles witnesses, CancellationToken cancellation)
    {
        var hasOldChip = server.Library.Kernels.Any(kernel =>
            PtxLinker.TargetOf(kernel.Module!.Text.Text) is > 0 and < FirstChipWithWeakFences
        );
        var own = settings with
        {
            FullFences = settings.FullFences || hasOldChip,
            Environment = target.Program?.Settings ?? settings.Environment,
        };
        var harden = new Harden(device, own, provenance)
        {
            Progress = Progress,
            Keep = witnesses,
            Checkpoint = Checkpoint,
            Jobs = Jobs,
        }.Run(target, cancellation);
        return harden.Verdict == HardenVerdict.Incurable && target.Compiled is not null
            ? harden with
            {
                Warnings = harden.Warnings.Add(CompilerWarning),
            }
            : harden;
    }

    private HardenTarget TargetOf(Application application, SimulatedProgram program, bool judges)
    {
        var binaries = program.History.Executables.Add(server.Command.Path).Union(server.Library.Owners);
        var built = binaries.Max(path => File.GetLastWriteTimeUtc(UnifiedDiff.RealPath(path)));
        var named = application with
        {
            Name = server.Command.Name,
            Choices = application.Choices with { Arch = server.Settings.Arch },

            // The program's exit is its post-condition.
            PostCondition = judges ? _ => null : null,
        };
        var language = server.Library.Kernels.First().Module!.Source.Language;

        // Any other source is read anew in each execution.
        var isCompiled = language == SourceLanguage.Ptx;
        var isCpp =
            isCompiled && application.AccessSites.Any(site => site.Line > 0 && NamedSources.IsCpp(site.Own().File));
        return HardenTarget.Of(
            named,
            isCpp ? SourceLanguage.Cuda : language,
            new CompiledPatch(
                named,
                new NamedSources(server.Command.Name, isCompiled ? built : DateTime.MaxValue),
                isCompiled ? SourceLanguage.Cuda : language
            ),
            judges ? program : null
        );
    }

    /// <returns>Null where the program goes wrong with the answer.</returns>
    private HardenDocument? Confirmed(HardenDocument harden, SimulatedProgram program, CancellationToken cancellation)
    {
        var answer = new FenceSet(harden.Changes.Select(FenceChange.Of));
        if (answer.Changes.Any(change => change.Spot.IsInText()))
        {
            return harden;
        }

        using var simulator = DeviceChooser.OpenSimulator(jobs: 1);
        using var target = TargetOf(program.Application, program, judges: true);
        using var time = new TimeLimit(
            settings.Time is { } whole ? TimeLimit.Left(whole, Preparation.Elapsed) : null,
            leastWork: TimeSpan.Zero,
            cancellation
        );
        var progress = new StageProgress(null, Progress) { Cancellation = time.Token };
        progress.Enter("program", 1);
        var trials = new Trials(
            simulator,
            target,
            target.Application,
            settings with
            {
                Environment = program.Settings,
            },
            progress,
            random
        );

        // Where the host shares memory with kernels, these runs are the only ones that have it.
        var budget = program.History.SharesMemory
            ? settings.FinalBudget()
            : Confirmation with
            {
                Runs = Math.Min(Confirmation.Runs!.Value, settings.FinalBudget().Runs!.Value),
            };
        var started = Stopwatch.GetTimestamp();
        try
        {
            if (trials.Seek(answer, budget) is not null)
            {
                return null;
            }
        }
        catch (OperationCanceledException) when (time.Token.IsCancellationRequested)
        {
            // The runs that it passed so far still count.
        }

        var runs = trials.CleanRuns(answer);
        if (runs == 0)
        {
            return harden with
            {
                Warnings = harden.Warnings.Add("there was no time to try the answer on the program itself"),
            };
        }

        return harden with
        {
            Evidence = harden.Evidence.Add(
                new CleanRuns(simulator.Info.Id, runs, !settings.IgnoreRaces, Proportions.Of(0, runs).High)
                {
                    OfProgram = true,
                }
            ),
            Stages = harden.Stages.Add(new StageRuns("program", runs)),
            Runs = harden.Runs + runs,
            WallSeconds = harden.WallSeconds + Stopwatch.GetElapsedTime(started).TotalSeconds,
        };
    }
}
