using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir.Building;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Stress;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>The launches of one stretch in one run, with the words that their passes keep. It knows nothing of the program's memory.</summary>
internal sealed class StretchPlan
{
    /// <summary>A driver allocates anew whenever a job needs more.</summary>
    private const int MemoryStep = 2 << 20;

    private readonly byte[] flushes;
    private readonly List<(byte[] Bytes, StressLaunch Shape)> tallies = [];

    /// <param name="start">The passes may have the memory from here on.</param>
    public StretchPlan(ChosenKernels kernels, Stretch stretch, long start, RunChoices choices, SeededRandom draws)
    {
        var sizing = kernels.Weakened.Sizing;
        var planner = new MemoryPlanner(start);
        var histogram = planner.TakeWords(FlushHistogram.Words);
        var counters = stretch.Launches.Select(_ => planner.Take(InstrumentedKernel.CounterBytes)).ToList();
        var cleared = new MemoryRange(histogram, planner.Bytes - histogram);
        var scratchpad = sizing.Stresses ? planner.TakeWords(sizing.ScratchpadWords, alignment: 4096) : histogram;
        flushes = new byte[sizing.Buffer > 0 ? sizeof(uint) * FlushHistogram.Words : 0];

        List<Launch> launches = [];
        List<Upload> uploads = [];
        List<Download> downloads = flushes.Length > 0 ? [new Download(histogram, flushes)] : [];
        foreach (var (launch, counter) in stretch.Launches.Zip(counters))
        {
            var own = kernels.Of(launch, stretch);
            var (kernel, compiled) = own.For(launch);
            var ids = kernel.Kernel.BlockSize + (long)launch.Grid.Count + sizing.MostStressBlocks;
            var hasIds = own.Sizing.Stresses || own.Sizing.Stress.Shuffle;
            var control = hasIds ? planner.Take(StressMemory.Ids + (sizeof(int) * ids)) : 0;
            var stress = new StressMemory(control, scratchpad, sizing.Stresses ? sizing.ScratchpadWords : 0);
            var memory = new LaunchMemory(counter, histogram, stress);
            var planned = kernel.Plan(compiled, ProgramKernels.Describe(launch), memory, choices, draws);
            launches.Add(planned.Launch);
            if (planned.Control is { } upload)
            {
                uploads.Add(upload);
                tallies.Add((new byte[StressTally.Bytes], planned.Shape));
                downloads.Add(new Download(stress.TallyAddress, tallies[^1].Bytes));
            }
        }

        End = planner.Bytes;
        Job = new Job((End + MemoryStep - 1) & -MemoryStep, [.. launches])
        {
            Clears = sizing.Stresses || sizing.Buffer > 0 ? [cleared] : [],
            Uploads = [.. uploads],
            Downloads = [.. downloads],
            Seed = draws.NextBits(),
            Timeout = TimeSpan.MaxValue,
        };
    }

    public Job Job { get; }

    /// <summary>Of the passes' words.</summary>
    public long End { get; }

    /// <summary>Once the job has completed, as is the next.</summary>
    public StressTally Stress =>
        tallies.Aggregate(default(StressTally), (sum, tally) => sum + StressTally.Read(tally.Bytes, tally.Shape));

    public ReadOnlySpan<uint> Flushes => MemoryMarshal.Cast<byte, uint>(flushes);
}
