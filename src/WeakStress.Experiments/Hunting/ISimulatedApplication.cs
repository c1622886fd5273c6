using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>What a hunt on sim runs, explains and repairs. It need not know whether a manifest or a program makes the launches.</summary>
internal interface ISimulatedApplication : IDisposable
{
    HuntSettings Settings { get; }

    /// <summary>Of a program, only the kernels that it has been seen to launch.</summary>
    Application Application { get; }

    SimulatedRun Simulate(RunChoices choices, SimulatorOptions options, CancellationToken cancellation);

    /// <summary>The runs in order, perhaps made side by side and ahead of the reader.</summary>
    IEnumerable<SimulatedRun> SimulateEach(
        IEnumerable<(RunChoices Choices, SimulatorOptions Options)> runs,
        CancellationToken cancellation
    );

    /// <param name="changed"><see cref="Application"/> with other kernels.</param>
    ISimulatedApplication With(Application changed);
}
