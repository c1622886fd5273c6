using WeakStress.Devices;

namespace WeakStress.Simulator;

/// <summary>A device that can be told how to run a job, and gives an account of the run beside its result.</summary>
internal interface ISimulator : IDevice
{
    Simulation Simulate(Job job, SimulatorOptions options, CancellationToken cancellation = default);
}
