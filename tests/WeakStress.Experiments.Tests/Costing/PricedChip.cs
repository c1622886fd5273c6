using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Energy;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Costing;

/// <summary>The cpu device, with a timer and an energy counter that charge known prices for a launch and for each fence in its kernel.</summary>
internal sealed class PricedChip : IDevice, IEnergyMeter
{
    public const double LaunchSeconds = 100e-6;
    public const double FenceSeconds = 10e-6;
    public const double Watts = 50;

    private readonly CpuDevice inner = new();
    private double joules;
    private double shownJoules;

    /// <summary>The fences in each job's kernel, and its seed.</summary>
    public List<(int Fences, ulong Seed)> Jobs { get; } = [];

    /// <summary>Given the job's number and its fences.</summary>
    public Func<int, int, JobResult, JobResult> Misreport { get; init; } = (_, _, result) => result;

    public DeviceInfo Info => inner.Info;

    public string Name => "a priced counter";

    public ICompiledKernel Compile(Kernel kernel) => inner.Compile(kernel);

    public JobResult Run(Job job, CancellationToken cancellation = default)
    {
        var result = inner.Run(job, cancellation);
        var fences = job.Launches[0].Kernel.Kernel.AllStatements().Count(statement => statement is Fence);
        var seconds = LaunchSeconds + (fences * FenceSeconds);
        Jobs.Add((fences, job.Seed));
        joules += seconds * Watts;

        // Like a real counter, it moves only now and then.
        shownJoules = Jobs.Count % 7 == 0 ? joules : shownJoules;
        return Misreport(
            Jobs.Count,
            fences,
            result with
            {
                LaunchTimes = [TimeSpan.FromMicroseconds(Math.Round(seconds * 1e6))],
            }
        );
    }

    public double ReadJoules() => shownJoules;

    public void Dispose() => inner.Dispose();
}
