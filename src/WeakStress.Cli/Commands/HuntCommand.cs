using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Reports;
using WeakStress.Reports.Views;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Cli.Commands;

internal sealed partial class HuntCommand : CliCommand
{
    private readonly Argument<string> manifest;
    private readonly Option<string> deviceId;
    private readonly MachineOption machine = new();
    private readonly Option<MachineParameters?> alsoOn;
    private readonly Option<long?> runs;
    private readonly Option<TimeSpan?> time;
    private readonly Option<TimeSpan?> diagnosisTime;
    private readonly Option<bool> noDiagnosis;
    private readonly Option<StoredModel?> model;
    private readonly Option<bool> strict;
    private readonly Option<bool> predict;
    private readonly Option<int?> jobs;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();
    private readonly EnvironmentOptions environment = new();
    private readonly ProgramOptions programs = new();
    private readonly RaceOptions racing = new();
    private readonly TriageOptions triaging = new();

    public HuntCommand()
        : base("hunt", "Run an application many times, and look for weak-memory bugs.")
    {
        manifest = Add(ProgramOptions.AppOrProgram());
        deviceId = Add(Options.Device(DeviceChooser.DefaultForApplications));
        Add(machine.Option);
        alsoOn = Add(MachineOption.Named("--also-on", "Say of each failure on sim whether this machine shows it too:"));
        runs = Add(Options.Count("--runs", $"How many runs to make. {Options.Default(Hunt.UsualBudget)}"));
        time = Add(Options.Time("--time", "How long the whole hunt may take."));
        model = Add(
            Options.Parsed<StoredModel?>("--model", "ptx|sc", "On sim, the memory model. Default: ptx.", text =>
                text.ToLowerInvariant() switch
                {
                    "ptx" => StoredModel.Ptx,
                    "sc" => StoredModel.SequentiallyConsistent,
                    _ => throw new InputException($"'{text}' is not one of ptx, sc"),
                }
            )
        );
        strict = Add(
            new Option<bool>("--strict")
            {
                Description = "Count sim's warnings as findings, and exit with 3 if an output could not be compared.",
            }
        );
        predict = Add(
            new Option<bool>("--predict")
            {
                Description = "On sim, predict cycles of accesses from a few runs, and steer further runs into each.",
            }
        );
        jobs = Add(Options.Jobs());
        Add(defines.Option);
        AddAll(shaping.All);
        AddAll(environment.All);
        AddAll(programs.All);
        Add(kernelPatterns);
        AddAll(racing.All);
        AddAll(triaging.All);
        diagnosisTime = Add(
            Options.Time(
                "--diagnosis-time",
                $"The most time spent on the cause of a failure. Default: {Hunt.UsualDiagnosisTime.TotalSeconds}s, or half of --time if that is less, and within it."
            )
        );
        noDiagnosis = Add(
            new Option<bool>("--no-diagnosis") { Description = "Count failures, and do not look for their cause." }
        );
    }

    public override bool TakesProgram => true;

    protected override Option<TimeSpan?> WholeTime => time;

    protected override ExitCode Execute(CommandContext context) =>
        context.Program is null ? HuntApplication(context) : HuntProgram(context);

    private ExitCode HuntApplication(CommandContext context)
    {
        var id = context.Get(deviceId) ?? DeviceChooser.DefaultForApplications;
        DeviceChooser.WarmUp(id);
        var triage = triaging.Begin(context);
        if (context.IsGiven(kernelPatterns))
        {
            throw new InputException($"{kernelPatterns.Name} is for a program, which comes after --");
        }

        var path = programs.Manifest(context, manifest);
        var application = shaping.ReadManifest(path, context).Load(defines.Get(context));
        var (digest, unused) = (application.Digest(), UnusedDefines.Warnings(application, defines.Get(context)));
        using var device = machine.Open(context, id, context.Get(jobs));
        var settings = SettingsFor(context, device.Info);
        using var second = context.Get(alsoOn) is { } other
            ? DeviceChooser.OpenMachine(other, context.Get(jobs))
            : null;
        var budget = Hunt.UsualBudget.Unless(context.Get(runs), context.Get(time));
        var folder = context.Folder;
        var checkpoint = context.KeepPartial<HuntDocument>(Complete, hunt => hunt.HasFinding(), Show);
        var hunt = Terminal.WithProgress(application.Name, progress => new Hunt(
                device,
                settings,
                budget,
                context.Provenance
            )
            {
                DiagnosisTime = DiagnosisTime(context),
                IsDiagnosisExtra = context.Get(diagnosisTime) is not null,
                AlsoOn = second is null
                    ? null
                    : new MachineTrial(second, ProfileStore.SettingsFor(second.Info).ApplicationStress)
                    {
                        Budget = MachineTrial.BudgetAfter(context.Get(runs), context.Get(time)),
                    },
                Checkpoint = checkpoint,
                Progress = progress,
            }.Run(application, context.Cancellation));
        context.StopKeepingPartial();
        hunt = Complete(triage.Accept(hunt));
        context.Publish(hunt);
        Show(hunt);
        HuntFiles.Write(hunt, folder);
        triage.WriteJUnit(hunt);
        return ExitCodes.Of(hunt.HasFinding(), hunt.LacksEvidence());

        HuntDocument Complete(HuntDocument found)
        {
            found = found with
            {
                Manifest = path,
                Digest = digest,
                Defines = defines.Get(context),
                WholeVectors = application.WholeVectors,
                Arch = application.Choices.Arch?.Name,
                Compiled = application.Choices.Route?.Stored(),
                Warnings = [.. unused, .. found.Warnings],
            };
            return FindingFiles.WriteAll(triage.Apply(found), path, application, folder);
        }

        void Show(HuntDocument found) => HuntView.Show(found, folder.Root, context.Json);
    }

    /// <exception cref="InputException">An option does not suit the device.</exception>
    private HuntSettings SettingsFor(CommandContext context, DeviceInfo device, TimeSpan? usualTimeout = null)
    {
        var settings = environment.Resolve(context, device, usualTimeout) with
        {
            Model = context.Get(model) ?? StoredModel.Ptx,
            Strict = context.Get(strict),
            Races = racing.Resolve(context, device),
            Predict = context.Get(predict),
        };
        if (settings.Predict && !device.Traits.FollowsModel)
        {
            throw new InputException(
                $"{predict.Name} is for sim: runs on {device.Machine?.Name ?? device.Id} cannot be steered"
            );
        }

        if (context.Get(model) is not null && !device.Traits.FollowsModel)
        {
            throw new InputException(
                $"{model.Name} is for sim: {device.Machine?.Name ?? device.Id} has its own memory model"
            );
        }

        if (context.Get(jobs) > 1 && !device.Traits.RepeatsRuns)
        {
            throw new InputException($"--jobs is for sim: runs on {device.Id} would disturb each other");
        }

        return context.Get(alsoOn) is not null && !device.Traits.FollowsModel
            ? throw new InputException($"{alsoOn.Name} is for a hunt on plain sim")
            : settings;
    }

    private TimeSpan DiagnosisTime(CommandContext context) =>
        context.Get(noDiagnosis)
            ? TimeSpan.Zero
            : context.Get(diagnosisTime) ?? Hunt.DiagnosisTimeFor(context.Get(time));
}
