using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>An application under sequential consistency, on a device that lets every thread make progress.</summary>
internal sealed class SequentialRuns : IDisposable
{
    private static readonly SimulatorOptions Sequential = new()
    {
        Model = SimulatedModel.SequentiallyConsistent,
        IsRepeatable = true,
    };

    private readonly SimulatedDevice device;

    public SequentialRuns(Application application, double timeoutSeconds)
    {
        device = new SimulatedDevice { Options = Sequential };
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
        // Those were instrumented for its machine, whose memory system is not used here.
        device = new SimulatedDevice { Options = Sequential, Machine = (compiled.Device as SimulatedDevice)?.Machine };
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
