using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Serving;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Replaying;

/// <summary>Seeks a program's finding again, on any device.</summary>
internal sealed class ProgramReplay(ProgramServer server, FindingDocument finding, bool hasChanged)
{
    private readonly Defect sought = new(finding.Symptom, finding.Race, finding.Hazard);

    /// <returns>Null where the device cannot see such a thing.</returns>
    public (Defect? Seen, bool IsExact, long Runs)? Run(IDevice device, CancellationToken cancellation) =>
        device is SimulatedDevice simulator ? OnSimulator(simulator, cancellation) : OnDevice(device, cancellation);

    private (Defect? Seen, bool IsExact, long Runs) OnSimulator(SimulatedDevice device, CancellationToken cancellation)
    {
        using var program = new SimulatedProgram(server, finding.Settings, jobs: 1, device.Machine);
        var options = finding.Settings.SimulatorOptions();
        using var fenced = finding.Changes.IsEmpty ? null : WithChanges(program, cancellation);
        return sought.Recipe is { } recipe
            ? new SimulatedReplay(fenced ?? program, sought, hasChanged).Run(recipe, choices: null, cancellation)
            : HardwareReplay.Run(
                device.Info,
                choices => program.Simulate(choices, options, cancellation).Result,
                sought.Symptom!,
                finding.Runs,
                cancellation
            );
    }

    /// <summary>For a witness of a hardening.</summary>
    private ISimulatedApplication WithChanges(SimulatedProgram program, CancellationToken cancellation)
    {
        if (hasChanged || finding.Changes.Contains(null!))
        {
            throw new InputException("this witness puts fences in the program as it was built before: harden it again");
        }

        // Its kernels are known only once it has launched them.
        var inOrder = finding.Settings.SimulatorOptions() with { Model = SimulatedModel.SequentiallyConsistent };
        program.Simulate(new RunChoices(finding.Provenance.Seed), inOrder, cancellation);
        var changes = new FenceSet(finding.Changes.Select(FenceChange.Of));
        return program.With(program.Application.WithKernels(kernel => KernelChanges.Apply(kernel, changes.Changes)));
    }

    private (Defect? Seen, bool IsExact, long Runs)? OnDevice(IDevice device, CancellationToken cancellation)
    {
        using var program = new DeviceProgram(server, device, finding.Settings);
        return sought switch
        {
            { Symptom: { } symptom } => HardwareReplay.Run(
                device.Info,
                choices => program.Run(choices, cancellation),
                symptom,
                finding.Runs,
                cancellation
            ),
            { Race: { } race } when finding.Settings.Races is not null => DeviceRaceReplay.Run(
                device.Info,
                seed => program.RunChecked(seed, cancellation),
                race,
                hasChanged,
                cancellation
            ),
            _ => null,
        };
    }
}
