using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Serving;
using WeakStress.Reports;
using WeakStress.Reports.Views;
using WeakStress.Simulator;

namespace WeakStress.Cli.Commands;

/// <summary>hunt -- PROGRAM.</summary>
internal sealed partial class HuntCommand
{
    private readonly Option<string[]> kernelPatterns = new("--kernel")
    {
        Description = "Weaken and check only these kernels of a program, by name, with * and ?. It may be repeated.",
        HelpName = "PATTERN",
    };

    private ExitCode HuntProgram(CommandContext context)
    {
        var triage = triaging.Begin(context);
        using var device = machine.Open(context, context.Get(deviceId) ?? DeviceChooser.DefaultForApplications);
        var settings = SettingsFor(context, device.Info, ProgramHunt.UsualTimeout) with
        {
            Kernels = PatternsIn(context),
        };
        using var server = programs.Open(
            context,
            manifest,
            shaping.Get(context),
            [defines.Option, alsoOn, predict, .. racing.Naming],
            usual => DeviceProgram.Fit(usual, device)
        );

        // Executions that go side by side would share the program's files.
        using var simulated = device is SimulatedDevice simulator
            ? new SimulatedProgram(server, settings, context.Get(jobs) ?? 1, simulator.Machine)
            : null;
        using var onDevice = simulated is null ? new DeviceProgram(server, device, settings) : null;
        var history = simulated?.History ?? onDevice!.History;
        var budget = Hunt.UsualBudget.Unless(context.Get(runs), context.Get(time));
        var folder = context.Folder;
        var checkpoint = context.KeepPartial<HuntDocument>(Complete, hunt => hunt.HasFinding(), Show);
        var hunt = Terminal.WithProgress(server.Command.Name, progress =>
        {
            var isExtra = context.Get(diagnosisTime) is not null;
            return simulated is null
                ? new DeviceProgramHunt(onDevice!, budget, context.Provenance)
                {
                    DiagnosisTime = DiagnosisTime(context),
                    IsDiagnosisExtra = isExtra,
                    Checkpoint = checkpoint,
                    Progress = progress,
                }.Run(context.Cancellation)
                : new ProgramHunt(simulated, budget, context.Provenance)
                {
                    DiagnosisTime = DiagnosisTime(context),
                    IsDiagnosisExtra = isExtra,
                    Checkpoint = checkpoint,
                    Progress = progress,
                }.Run(context.Cancellation);
        });
        context.StopKeepingPartial();
        hunt = Complete(triage.Accept(ProgramFiles.Describe(hunt, server)));
        context.Publish(hunt);
        Show(hunt);
        HuntFiles.Write(hunt, folder);
        triage.WriteJUnit(hunt);
        return ExitCodes.Of(hunt.HasFinding(), hunt.LacksEvidence());

        HuntDocument Complete(HuntDocument found) =>
            ProgramFiles.WriteAll(triage.Apply(ProgramFiles.Describe(found, server)), server, history, folder);

        void Show(HuntDocument found) => HuntView.Show(found, folder.Root, context.Json);
    }

    private ImmutableArray<string>? PatternsIn(CommandContext context) =>
        context.Get(kernelPatterns) switch
        {
            null or [] => null,
            var patterns when patterns.Any(string.IsNullOrWhiteSpace) => throw new InputException(
                $"{kernelPatterns.Name} needs a kernel's name, or a pattern such as 'scan*'"
            ),
            var patterns => [.. patterns.Distinct()],
        };
}
