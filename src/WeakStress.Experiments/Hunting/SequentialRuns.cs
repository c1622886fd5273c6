using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>An application under sequential consistency, on a device that lets every thread make progress.</summary>
internal sealed class SequentialRuns : IDisposable
{
    private readonly SimulatedDevice device = new()
    {
        Options = new SimulatorOptions { Model = SimulatedModel.SequentiallyConsistent, IsRepeatable = true },
    };

    public SequentialRuns(Application application, double timeoutSeconds)
    {
        try
        {
            Prepared = new PreparedApplication(
                device,
                application,
                HuntSettings.Native with
                {
                    TimeoutSeconds = timeoutSeconds,
                }
            )
            {
                ProbesHangs = false,
            };
        }
        catch
        {
            device.Dispose();
            throw;
        }
    }

    /// <summary>With the kernels that another simulator has compiled.</summary>
    /// <param name="reordered">The same application, with another order among its launches.</param>
    public SequentialRuns(PreparedApplication compiled, Application? reordered = null)
    {
        Prepared = compiled.CopyFor(device, reordered ?? compiled.Application);
        Prepared.ProbesHangs = false;
    }

    public PreparedApplication Prepared { get; }

    public void Dispose()
    {
        Prepared.Dispose();
        device.Dispose();
    }
}
