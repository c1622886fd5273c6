using System.CommandLine;
using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Costing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Storing;
using WeakStress.Reports.Costing;
using WeakStress.Reports.Text;
using WeakStress.Reports.Views;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Cli.Commands;

internal sealed class CostCommand : CliCommand
{
    private readonly Argument<string> manifest;
    private readonly Option<string> deviceId;
    private readonly Option<MachineParameters[]?> machines;
    private readonly Option<string> fences;
    private readonly Option<bool> keepFences;
    private readonly Option<long?> runs;
    private readonly Option<TimeSpan?> time;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();
    private readonly EnvironmentOptions environment = new();

    public CostCommand()
        : base(
            "cost",
            "Measure an application's time and energy with no fences, the empirical ones, and one after every access."
        )
    {
        manifest = Add(Options.App());
        deviceId = Add(Options.Device("the first GPU, else cpu"));
        machines = Add(MachineOption.Several());
        Add(defines.Option);
        AddAll(shaping.All);
        fences = Add(
            new Option<string>("--fences")
            {
                Description = "The harden.json that gives the empirical fences. Default: harden on sim first.",
                HelpName = "FILE",
            }
        );
        keepFences = Add(
            new Option<bool>("--keep-fences")
            {
                Description = "Compare with the source as written, and not with its own fences taken out.",
            }
        );
        runs = Add(
            Options.Count(
                "--runs",
                $"Runs of each variant, idle and again under stress. {Options.Default(Cost.UsualBudget)}",
                most: Contest.MostRounds
            )
        );
        time = Add(
            Options.Time(
                "--time",
                "For the whole job, of which hardening may take half. "
                    + $"Default: at most {Cost.UsualSearchTime.TotalSeconds}s to harden, and {Cost.UsualBudget.Time?.TotalSeconds}s to measure."
            )
        );
        AddAll(environment.ForTiming);
    }

    protected override Option<TimeSpan?> WholeTime => time;

    protected override ExitCode Execute(CommandContext context)
    {
        var (path, clock) = (context.Get(manifest), Stopwatch.StartNew());
        using var target = HardenTarget.Of(shaping.ReadManifest(path, context), defines.Get(context));
        var stored = context.Get(fences) is { } file
            ? ReadFences(file, target.Application, defines.Get(context))
            : null;
        using var modelled = MachineOption.OpenAll(context.Get(machines) ?? [], context.Get(deviceId));
        using var measured = modelled.Count == 0 ? DeviceChooser.Open(context.Get(deviceId)) : null;
        var device = measured ?? modelled[0];
        if (measured is not null)
        {
            Cost.RefuseIfTimeless(measured.Info);
        }

        var (stress, folder) = (environment.Resolve(context, device.Info), context.Folder);

        var unused = UnusedDefines.Warnings(target.Application, defines.Get(context));
        var harden = stored
            ?? Terminal.WithStages(progress =>
                Cost.SearchFences(target, context.Get(time), context.Provenance, progress, context.Cancellation)
            );
        var empirical = EmpiricalFences.Of(harden, context.Get(fences));
        using var measuring = Preparation.Phase(
            context.Get(time) is { } whole ? TimeLimit.Left(whole, clock.Elapsed) : null,
            context.Cancellation
        );
        var hardened =
            empirical.AreFound() && !context.Cancellation.IsCancellationRequested
                ? target.With(harden.Changes.Select(FenceChange.Of))
                : null;
        var usual = measured is null ? ModelledCost.UsualBudget : Cost.UsualBudget;
        var budget = usual.Unless(context.Get(runs), context.Get(time) - clock.Elapsed);
        var checkpoint = context.KeepPartial<CostDocument>(Complete, cost => cost.HasFinding(), Show);
        var cost = Terminal.WithStages(progress =>
            measured is null
                ? new ModelledCost(modelled, stress, budget, context.Provenance)
                {
                    KeepFences = context.Get(keepFences),
                    Empirical = empirical,
                    Checkpoint = checkpoint,
                    Progress = progress,
                }.Run(target.Application, hardened, context.Cancellation)
                : new Cost(measured, stress, budget, context.Provenance)
                {
                    KeepFences = context.Get(keepFences),
                    Empirical = empirical,
                    Checkpoint = checkpoint,
                    Progress = progress,
                }.Run(target.Application, hardened, context.Cancellation)
        );

        cost = Complete(cost);
        context.Publish(cost);
        Show(cost);
        CostFiles.Write([cost], folder);
        return ExitCodes.Of(cost.HasFinding(), cost.LacksEvidence());

        CostDocument Complete(CostDocument found) =>
            found with
            {
                Manifest = path,
                Defines = defines.Get(context),
                WholeVectors = target.Application.WholeVectors,
                Arch = target.Application.Choices.Arch?.Name,
                Compiled = target.Application.Choices.Route?.Stored(),
                Warnings = [.. unused, .. found.Warnings],
            };

        void Show(CostDocument found) => CostView.Show(found, folder.Root, context.Json);
    }

    private static HardenDocument ReadFences(string file, Application application, ImmutableArray<string> defines)
    {
        var harden = DocumentJson.Read<HardenDocument>(file, HardenDocument.KindName);
        if (harden.Application != application.Name || !harden.Defines.Order().SequenceEqual(defines.Order()))
        {
            throw new InputException(
                new Site(file, 0),
                $"these fences were found for {CostText.Subject(harden.Application, harden.Defines)}, and not for {CostText.Subject(application.Name, defines)}"
            );
        }

        if (harden.WholeVectors && !application.WholeVectors)
        {
            throw new InputException(
                new Site(file, 0),
                "these fences were found with --whole-vectors: give that here too"
            );
        }

        if (harden.Arch != application.Choices.Arch?.Name)
        {
            var how = harden.Arch is null ? "without --arch" : $"with --arch {harden.Arch}";
            throw new InputException(new Site(file, 0), $"these fences were found {how}: do the same here");
        }

        return harden.Digest is null || harden.Digest == application.Digest()
            ? harden
            : throw new InputException(
                new Site(file, 0),
                "the application's files have changed since these fences were found, so harden it again"
            );
    }
}
