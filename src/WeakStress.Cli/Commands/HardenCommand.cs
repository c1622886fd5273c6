using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;
using WeakStress.Reports;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed partial class HardenCommand : CliCommand
{
    private readonly Argument<string> manifest;
    private readonly Option<string> deviceId;
    private readonly MachineOption machine = new();
    private readonly Option<HardenMethod?> method;
    private readonly Option<string> patch;
    private readonly Option<TimeSpan?> time;
    private readonly Option<long?> runs;
    private readonly Option<long?> iterations;
    private readonly Option<TimeSpan?> stability;
    private readonly Option<bool> fullFences;
    private readonly Option<bool> noAudit;
    private readonly Option<bool> strict;
    private readonly Option<bool> ignoreRaces;
    private readonly Option<int?> jobs;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();
    private readonly EnvironmentOptions environment = new();
    private readonly ProgramOptions programs = new();

    public HardenCommand()
        : base("harden", "Find the fewest, cheapest fences that cure an application, and write them as a patch.")
    {
        manifest = Add(ProgramOptions.AppOrProgram());
        deviceId = Add(Options.Device(DeviceChooser.DefaultForApplications));
        Add(machine.Option);
        method = Add(
            Options.Choice<HardenMethod>(
                "--method",
                "guided follows the simulator's findings; paper starts from a fence after every access. Default: guided."
            )
        );
        patch = Add(
            new Option<string>("--patch")
            {
                Description = "Where to write the patch. Default: harden.patch in the results folder.",
                HelpName = "FILE",
            }
        );
        jobs = Add(Options.Jobs());
        Add(defines.Option);
        AddAll(shaping.All);
        time = Add(
            Options.Time(
                "--time",
                "The most time to spend, after which the best set so far is given. Default: no limit."
            )
        );
        runs = Add(
            Options.Count(
                "--runs",
                $"The runs that the patched source must pass. {Options.Default(HardenSettings.UsualFinalBudget)}"
            )
        );
        iterations = Add(
            Options.Count(
                "--iterations",
                "The runs that a candidate must pass at first. Default: 32.",
                most: 1_000_000_000
            )
        );
        stability = Add(
            Options.Time("--stability", "How long the paper's stability check lasts. Default: 20s; the paper's was 1h.")
        );
        fullFences = Add(
            new Option<bool>("--full-fences")
            {
                Description = "Make every new fence seq_cst, so that CUDA needs only __threadfence.",
            }
        );
        noAudit = Add(
            new Option<bool>("--no-audit") { Description = "Do not judge the fences that are already there." }
        );
        strict = Add(
            new Option<bool>("--strict")
            {
                Description = "Count sim's warnings as findings, and exit with 3 if an output could not be compared.",
            }
        );
        ignoreRaces = Add(
            new Option<bool>("--ignore-races") { Description = "Count only failed runs, as on hardware." }
        );
        AddAll(environment.All);
        AddAll(programs.All);
    }

    public override bool TakesProgram => true;

    protected override Option<TimeSpan?> WholeTime => time;

    protected override ExitCode Execute(CommandContext context) =>
        context.Program is null ? HardenApplication(context) : HardenProgram(context);

    private ExitCode HardenApplication(CommandContext context)
    {
        var id = context.Get(deviceId) ?? DeviceChooser.DefaultForApplications;
        DeviceChooser.WarmUp(id);
        var path = programs.Manifest(context, manifest);
        using var target = HardenTarget.Of(shaping.ReadManifest(path, context), defines.Get(context));
        if (context.Get(patch) is { } patchFile)
        {
            ProtectedFiles.Check(patchFile);
        }

        using var device = machine.Open(context, id, context.Get(jobs));
        var settings = Settings(context, environment.Resolve(context, device.Info));
        if (context.Get(jobs) > 1 && settings.Method == HardenMethod.Paper && !device.Info.Traits.RepeatsRuns)
        {
            throw new InputException($"--jobs is for sim: runs on {device.Info.Id} would disturb each other");
        }

        var (folder, digest) = (context.Folder, target.Application.Digest());
        var witnesses = new WitnessFiles(folder, path, defines.Get(context), target.Application, context.Provenance);
        var unused = UnusedDefines.Warnings(target.Application, defines.Get(context));
        var checkpoint = context.KeepPartial<HardenDocument>(Complete, harden => harden.HasFinding(), Show);
        var harden = Terminal.WithStages(progress =>
            new Harden(device, settings, context.Provenance)
            {
                Progress = progress,
                Keep = witnesses,
                Checkpoint = checkpoint,
                Jobs = context.Get(jobs),
            }.Run(target, context.Cancellation)
        );
        context.StopKeepingPartial();
        return Deliver(context, Complete(harden));

        HardenDocument Complete(HardenDocument found) =>
            found with
            {
                Manifest = path,
                Digest = digest,
                Defines = defines.Get(context),
                WholeVectors = target.Application.WholeVectors,
                Arch = target.Application.Choices.Arch?.Name,
                Compiled = target.Application.Choices.Route?.Stored(),
                Warnings = [.. unused, .. found.Warnings],
                PatchFile = WritePatch(found, folder),
            };

        void Show(HardenDocument found) => HardenView.Show(found, folder.Root, context.Json);
    }

    private static string? WritePatch(HardenDocument harden, ResultsFolder folder)
    {
        const string Name = "harden.patch";
        folder.Supersede(Name);
        if (harden.PatchBytes.IsEmpty)
        {
            return null;
        }

        var path = folder.Write(Name, harden.PatchBytes.AsSpan());
        return folder.Failure is null ? path : null;
    }

    private ExitCode Deliver(CommandContext context, HardenDocument harden)
    {
        if (
            !harden.PatchBytes.IsEmpty
            && context.Get(patch) is { } named
            && context.TryWrite(named, harden.PatchBytes.AsSpan())
        )
        {
            harden = harden with { PatchFile = named };
        }

        context.Publish(harden);
        HardenView.Show(harden, context.Folder.Root, context.Json);
        HardenFiles.Write(harden, context.Folder);
        return ExitCodes.Of(harden.HasFinding(), harden.LacksEvidence());
    }

    private HardenSettings Settings(CommandContext context, HuntSettings where)
    {
        var usual = new HardenSettings(where with { Strict = context.Get(strict) })
        {
            Method = context.Get(method) ?? HardenMethod.Guided,
        };
        if (usual.Method != HardenMethod.Paper && context.Get(stability) is not null)
        {
            throw new InputException(
                "--stability belongs to --method paper; the guided method's long check is set by --runs"
            );
        }

        return usual with
        {
            Iterations = context.Get(iterations) ?? usual.Iterations,
            StabilitySeconds = context.Get(stability)?.TotalSeconds ?? usual.StabilitySeconds,
            FinalRuns = context.Get(runs),
            Audit = !context.Get(noAudit),
            FullFences = context.Get(fullFences),
            IgnoreRaces = context.Get(ignoreRaces),
            Time = context.Get(time),
        };
    }
}
