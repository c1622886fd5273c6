using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Serving;
using WeakStress.Reports;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

/// <summary>hunt -- PROGRAM.</summary>
internal sealed partial class HuntCommand
{
    private ExitCode HuntProgram(CommandContext context)
    {
        var triage = triaging.Begin(context);
        using var device = DeviceChooser.Open(context.Get(deviceId) ?? DeviceChooser.DefaultForApplications);
        var settings = environment.Resolve(context, device.Info, usualTimeout: ProgramHunt.UsualTimeout) with
        {
            Model = context.Get(model) ?? StoredModel.Ptx,
            Strict = context.Get(strict),
        };
        if (
            !device.Info.Traits.FollowsModel
            || settings is { Buffer: > 0 } or { Stress.Kind: not StressKind.None } or { Stress.Shuffle: true }
        )
        {
            throw new InputException("a program runs only on plain sim");
        }

        using var server = programs.Open(
            context,
            manifest,
            shaping.Get(context),
            [defines.Option, machine.Option, alsoOn, predict]
        );

        // Executions that go side by side would share the program's files.
        using var program = new SimulatedProgram(server, settings, context.Get(jobs) ?? 1);
        var budget = Hunt.UsualBudget.Unless(context.Get(runs), context.Get(time));
        var folder = context.Folder;
        var checkpoint = context.KeepPartial<HuntDocument>(Complete, hunt => hunt.HasFinding(), Show);
        var hunt = Terminal.WithProgress(server.Command.Name, progress => new ProgramHunt(
                program,
                budget,
                context.Provenance
            )
            {
                DiagnosisTime = DiagnosisTime(context),
                IsDiagnosisExtra = context.Get(diagnosisTime) is not null,
                Checkpoint = checkpoint,
                Progress = progress,
            }.Run(context.Cancellation));
        context.StopKeepingPartial();
        hunt = Complete(triage.Accept(ProgramFiles.Describe(hunt, server)));
        context.Publish(hunt);
        Show(hunt);
        HuntFiles.Write(hunt, folder);
        triage.WriteJUnit(hunt);
        return ExitCodes.Of(hunt.HasFinding(), hunt.LacksEvidence());

        HuntDocument Complete(HuntDocument found) =>
            ProgramFiles.WriteAll(triage.Apply(ProgramFiles.Describe(found, server)), server, program.History, folder);

        void Show(HuntDocument found) => HuntView.Show(found, folder.Root, context.Json);
    }
}
