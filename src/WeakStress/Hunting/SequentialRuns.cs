using WeakStress.Applications;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Hunting;

/// <summary>An application under sequential consistency, on a device that lets every thread make progress.</summary>
internal sealed class SequentialRuns : IDisposable
{
    private readonly IDevice device = new CpuDevice();

    public SequentialRuns(Application application, double timeoutSeconds)
    {
        var sites = application.AccessSites.ToHashSet();
        var settings = new HuntSettings(new StressSettings { Kind = StressKind.None }) { TimeoutSeconds = timeoutSeconds };
        try
        {
            Prepared = new PreparedApplication(device, application.WithKernels(kernel => FencePass.Insert(kernel, sites)), settings);
        }
        catch (UnsupportedException)
        {
            device.Dispose();
            throw;
        }
    }

    public PreparedApplication Prepared { get; }

    public void Dispose()
    {
        Prepared.Dispose();
        device.Dispose();
    }
}
