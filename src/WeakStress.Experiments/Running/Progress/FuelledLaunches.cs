using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Harness;

namespace WeakStress.Experiments.Running.Progress;

/// <summary>Launches a test in one layout, with ever more fuel while a thread runs out, to tell starvation from a mere delay.</summary>
internal sealed class FuelledLaunches(IDevice device, ProgressKernel kernel, SeededRandom random) : IDisposable
{
    private const int FirstFuel = 1 << 12;
    private const int MostFuel = 1 << 30;
    private const int MostGrowth = 16;
    private const int CleanLaunches = 4;
    private const int MostLaunches = 48;
    private const int MostBlocks = 65_535;

    /// <summary>A device that assures progress has nothing to show by being full.</summary>
    private const int InstancesWhereAssured = 8;

    /// <summary>Launches in a row that must starve a thread: patient ones, or those that a driver's limit on loops keeps short.</summary>
    private const int PatientStarvations = 2;
    private const int ShortStarvations = 24;

    /// <summary>Longer than a busy host keeps a thread waiting, and far from a desktop's watchdog.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(0.2);

    private readonly ICompiledKernel compiled = device.Compile(kernel.Kernel);

    public required TimeSpan Timeout { get; init; }

    // A driver that counts rounds does so for a whole subgroup.
    private int FuelLimit => device.Info.LoopLimit / (2 * kernel.MostLoopingThreads) ?? MostFuel;

    /// <exception cref="DeviceException">A launch did not complete.</exception>
    public ProgressTrial Try(ProgressLayout layout, bool isSpread, CancellationToken cancellation)
    {
        var instances = InstancesOf(layout);
        var fuel = Math.Min(FirstFuel, FuelLimit);
        var clean = 0;
        var starvations = 0;
        var launches = 0;
        while (clean < CleanLaunches && launches < MostLaunches)
        {
            launches++;
            var (starved, time) = Launch(layout, instances, fuel, cancellation);
            var isPatient = time >= Patience && device.Info.Traits.KeepsTime;
            if (starved is null)
            {
                clean++;
                starvations = 0;
            }
            else if (!isPatient && fuel < FuelLimit)
            {
                var growth = Math.Clamp(1.25 * Patience.TotalSeconds / time.TotalSeconds, 2, MostGrowth);
                fuel = (int)Math.Min(FuelLimit, fuel * growth);
            }
            else if (++starvations >= (isPatient ? PatientStarvations : ShortStarvations))
            {
                return new ProgressTrial(isSpread, layout, instances, launches, fuel, starved);
            }
        }

        return new ProgressTrial(isSpread, layout, instances, launches, fuel, StarvedThread: null);
    }

    public void Dispose() => compiled.Dispose();

    private int InstancesOf(ProgressLayout layout)
    {
        if (layout == ProgressLayout.Alone)
        {
            return 1;
        }

        return device.Info.Traits.AssuresProgress
            ? InstancesWhereAssured
            : Math.Min(2 * device.Info.ResidentBlocks(kernel.Kernel.BlockSize), MostBlocks / kernel.Groups);
    }

    private (int? Starved, TimeSpan Time) Launch(
        ProgressLayout layout,
        int instances,
        int fuel,
        CancellationToken cancellation
    )
    {
        var initial = MemoryMarshal.AsBytes(kernel.InitialMemory(instances).AsSpan()).ToArray();
        var planner = new MemoryPlanner();
        var flag = planner.TakeNarrow(sizeof(int));
        var memory = planner.TakeNarrow(initial.Length);
        var starved = new byte[sizeof(int)];
        var arguments = kernel.Arguments(memory, flag, instances, layout == ProgressLayout.ByRole, fuel);
        var job = new Job(planner.Bytes, [new Launch(compiled, instances * kernel.Groups, arguments)])
        {
            Clears = [new MemoryRange(flag, sizeof(int))],
            Uploads = initial.Length == 0 ? [] : [new Upload(memory, initial)],
            Downloads = [new Download(flag, starved)],
            Timeout = Timeout,
            Seed = random.NextBits(),
        };
        var started = Stopwatch.GetTimestamp();
        var result = device.Run(job, cancellation);
        if (result.Status != JobStatus.Completed || result.Fault is not null)
        {
            throw new DeviceException(result.Message ?? result.Fault?.Message ?? "the device gave no reason");
        }

        var time = result.LaunchTimes is [var timed] ? timed : Stopwatch.GetElapsedTime(started);
        var mark = BitConverter.ToInt32(starved);
        return (mark == 0 ? null : mark - 1, time);
    }
}
