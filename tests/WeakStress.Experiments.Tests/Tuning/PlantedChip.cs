using System.Numerics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Litmus.Harness;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Tests.Tuning;

/// <summary>
/// A synthetic GPU with a planted patch size, sequence and spread. It runs nothing: it reads each job's stress from the arguments
/// and uploads, as a kernel would, and draws the counts. Every job takes a millisecond of its own clock.
/// </summary>
internal sealed class PlantedChip(int patch, string sequence, int spread, ulong seed) : TimeProvider, IDevice
{
    private static readonly Dictionary<string, int[]> WeakRows = new()
    {
        ["MP"] = [1, 0],
        ["LB"] = [1, 1],
        ["SB"] = [0, 0],
    };

    private readonly AccessSequence planted = AccessSequence.Parse(sequence);
    private readonly SeededRandom random = new(seed);
    private double drift;

    public DeviceInfo Info { get; set; } =
        TestDevices.AsGpu(CpuDevice.Describe(), multiprocessors: 2) with
        {
            Api = "cuda",
            Name = "NVIDIA Planted 1",
            Driver = "1.0",
        };

    public string[] NeverWeak { get; init; } = [];

    /// <summary>Between these launches the chip is far less weak, and least so under stress other than sys.</summary>
    public (long From, long To) Disturbed { get; init; }

    /// <summary>Below this distance the chip is weakest with no stress at all.</summary>
    public int StressHarmsBelow { get; init; }

    /// <summary>Of the launches that ran one instance: where its first location and the scratchpad lay, and the blocks that tested.</summary>
    public HashSet<(int Location, int Scratchpad, int Blocks)> SingleInstancePlaces { get; } = [];

    public long Launches { get; private set; }

    public (long Launch, CancellationTokenSource Source) CancelsAt { get; init; }

    public override long TimestampFrequency => 1000;

    public override long GetTimestamp() => Launches;

    /// <summary>The share of the best rate that these settings get, apart from the luck of which patches are drawn.</summary>
    public double Quality(StressSettings stress) =>
        stress.Kind == StressKind.Sys
            ? SequenceFactor(stress.Sequence) * Enumerable.Range(0, 500).Average(_ => SpreadFactor(DrawPatches(stress)))
            : 0;

    public ICompiledKernel Compile(Kernel kernel) => new Compiled(kernel);

    public JobResult Run(Job job, CancellationToken cancellation = default)
    {
        if (++Launches == CancelsAt.Launch)
        {
            CancelsAt.Source.Cancel();
        }

        var (test, tally) = (job.Launches[^2], job.Launches[^1]);

        // One at a time, each instance has a test and a tally, and all but the first a launch that clears the counters.
        var counted = Argument(tally, "counted") * ((job.Launches.Length + 1) / 3);
        if (Argument(test, "played") == 1)
        {
            SingleInstancePlaces.Add(
                (Argument(test, "locations"), Argument(test, "scratchpad"), Argument(test, "workBlocks"))
            );
        }

        var weak = Math.Min(counted, Poisson(counted * Share(job, test) * Noise()));

        // The weak row is the only one of its kind, and any other will do for the rest.
        var image = Words(job, Argument(tally, "table"));
        var rows = image[(1 << (32 - Argument(tally, "slotShift")))..];
        var counts = MemoryMarshal.Cast<byte, int>(job.Downloads[0].Destination.Span);
        foreach (var (row, count) in new[] { (WeakRows[test.Kernel.Kernel.Name], weak), ([0, 1], counted - weak) })
        {
            var known = MemoryMarshal.Cast<int, long>(rows).IndexOf(MemoryMarshal.Cast<int, long>(row)[0]);
            if (known >= 0)
            {
                counts[known] += count;
            }
            else if (count > 0)
            {
                row.Append(count)
                    .ToArray()
                    .CopyTo(counts[(OutcomeTable.CountWords + (3 * counts[OutcomeTable.Capacity]++))..]);
            }
        }

        return new JobResult(JobStatus.Completed);
    }

    public void Dispose() { }

    private static int Argument(Launch launch, string name)
    {
        var parameters = launch.Kernel.Kernel.Parameters;
        var index = 0;
        while (parameters[index].Name != name)
        {
            index++;
        }

        return (int)launch.Arguments[index].Bits;
    }

    private static ReadOnlySpan<int> Words(Job job, int address) =>
        MemoryMarshal.Cast<byte, int>(job.Uploads.First(upload => upload.Offset == address).Data.Span);

    private double Share(Job job, Launch test)
    {
        const double Floor = 0.0003;
        var name = test.Kernel.Kernel.Name;
        var distance = (Argument(test, "gap") / 4) - 1;
        if (NeverWeak.Contains(name))
        {
            return 0;
        }

        if (distance < StressHarmsBelow && Argument(test, "stressKind") == (int)StressStrategy.None)
        {
            return 100 * Floor;
        }

        if (Launches > Disturbed.From && Launches < Disturbed.To)
        {
            return Argument(test, "stressKind") == (int)StressStrategy.Sys ? Floor : 20 * Floor;
        }

        if (Argument(test, "stressKind") != (int)StressStrategy.Sys || distance < patch)
        {
            return Floor;
        }

        var bits = Argument(test, "sequence");
        var length = BitOperations.Log2((uint)bits);
        var scratchpad = Argument(test, "scratchpad");
        var targets = Words(job, Argument(test, "stressControl"))
            .Slice(StressMemory.Targets / 4, Argument(test, "spread"))
            .ToArray();
        var patches = targets.Select(target => (target - scratchpad) / 4 / patch).Distinct().ToList();

        // As on the paper's chips, some patches work and some hardly do, and which ones changes with the distance.
        var effect = patches.Average(number =>
            (number + (distance / patch)) % 3 == 0 ? 1
            : patches.Count == 1 ? 0
            : 0.5
        );
        return Floor
            + (
                0.2
                * effect
                * SequenceFactor(new AccessSequence(length, bits ^ (1 << length)))
                * SpreadFactor(patches.Count)
            );
    }

    private double SequenceFactor(AccessSequence used) =>
        used == planted
            ? 1
            : 0.25 + (0.35 * new SeededRandom((ulong)((used.Length << 8) + used.Stores) + seed).NextFraction());

    private double SpreadFactor(int patches) => 0.4 + (0.6 / (1 + Math.Abs(patches - spread)));

    private int DrawPatches(StressSettings stress)
    {
        var all = Enumerable.Range(0, Math.Max(stress.Patches, stress.Spread)).ToArray();
        random.Shuffle<int>(all);
        return all.Take(stress.Spread).Select(number => number * stress.PatchWords / patch).Distinct().Count();
    }

    // Each launch is off by up to a half, and the whole chip wanders over a fourfold range.
    private double Noise()
    {
        drift = Math.Clamp(drift + ((random.NextFraction() - 0.5) * 0.02), -0.7, 0.7);
        return Math.Exp(drift) * (0.5 + random.NextFraction());
    }

    private int Poisson(double mean)
    {
        if (mean > 30)
        {
            return (int)(mean + ((random.NextFraction() - 0.5) * Math.Sqrt(12 * mean)));
        }

        var count = 0;
        for (var product = random.NextFraction(); product > Math.Exp(-mean); product *= random.NextFraction())
        {
            count++;
        }

        return count;
    }

    private sealed record Compiled(Kernel Kernel) : ICompiledKernel
    {
        public KernelListing Listing => new(".txt", default);

        public ImmutableArray<Deviation> Deviations => [];

        public void Dispose() { }
    }
}
