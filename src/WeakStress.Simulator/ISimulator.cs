using WeakStress.Devices;

namespace WeakStress.Simulator;

/// <summary>A device that can be told how to run a job, and gives an account of the run beside its result.</summary>
internal interface ISimulator : IDevice
{
    /// <summary>How many runs may go side by side.</summary>
    int Jobs { get; }

    Simulation Simulate(Job job, SimulatorOptions options, CancellationToken cancellation = default);

    /// <summary>The machine for one of those, which takes the kernels that this one compiled and is disposed with it. Job 0's is this one.</summary>
    ISimulator ForJob(int job);
}
