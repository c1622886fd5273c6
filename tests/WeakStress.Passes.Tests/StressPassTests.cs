using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Passes.Stress;

namespace WeakStress.Passes.Tests;

public class StressPassTests
{
    private const int BlockSize = 70;
    private const int Blocks = 5;

    [Theory]
    [InlineData(256, 32, false)]
    [InlineData(256, 64, true)]
    [InlineData(100, 8, false)]
    [InlineData(16, 8, false)]
    public void Shuffled_ids_keep_warps_and_subgroups_together(int blockSize, int subgroupSize, bool keepLanes)
    {
        var moved = false;
        for (ulong seed = 0; seed < 20; seed++)
        {
            var ids = new int[blockSize];
            IdShuffle.DrawThreads(ids, subgroupSize, keepLanes, new SeededRandom(seed));
            Assert.Equal(Enumerable.Range(0, blockSize), ids.Order());
            Assert.All([32, subgroupSize], width =>
                Assert.All(ids.Chunk(width), group => Assert.Single(group.DistinctBy(id => id / width)))
            );
            Assert.True(!keepLanes || ids.Index().All(id => id.Item % 32 == id.Index % 32));
            moved |= ids.Index().Any(id => id.Item != id.Index);
        }

        Assert.True(moved);
    }

    [Theory]
    [InlineData("Sys")]
    [InlineData("Rand")]
    [InlineData("Cache")]
    public void The_kernel_sees_its_own_grid_and_stress_touches_only_the_scratchpad(string kind)
    {
        var settings = new StressPattern
        {
            Kind = Enum.Parse<StressStrategy>(kind),
            Spread = 3,
            PatchWords = 16,
            Patches = 64,
            Shuffle = true,
            Sequence = new AccessBits(Length: 2, Stores: 0b10),
        };
        var planner = new MemoryPlanner();
        var output = planner.TakeNarrow(4L * Blocks * BlockSize);
        var memory = StressMemory.Plan(planner, settings, cacheBytes: 4096, BlockSize, Blocks + 2);
        var beyond = planner.TakeNarrow(4L * 4096);

        var pass = new StressPass(BlockSize);
        var k = new KernelBuilder();
        pass.Stress(k, 16);
        k.Atomic(
            AtomicOp.Add,
            output + (((Builtin.BlockIndex * BlockSize) + Builtin.ThreadIndex) * 4),
            Builtin.BlockCount,
            Access.GlobalRelaxed
        );
        k.If(Builtin.ThreadIndex > 3, k.Return);
        var kernel = pass.Apply(k.Build("grid", BlockSize));
        var arguments = new Arguments();
        var control = pass.Prepare(
            arguments,
            settings,
            memory,
            new StressLaunch(Blocks, 2, 1) { MostRounds = 128 },
            new SeededRandom(3)
        );

        using var device = new CpuDevice();
        using var compiled = device.Compile(kernel);
        var after = new byte[planner.Bytes];
        var result = device.Run(
            new Job(planner.Bytes, [new Launch(compiled, Blocks + 2, arguments.For(kernel))])
            {
                Clears = [new MemoryRange(0, planner.Bytes)],
                Uploads = [new Upload(memory.Control, control)],
                Downloads = [new Download(0, after)],
            }
        );

        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
        Assert.All(Words(output, Blocks * BlockSize), word => Assert.Equal(Blocks, word));
        Assert.Equal(Blocks * BlockSize, Words((int)memory.Control + StressMemory.FinishedThreads, 1)[0]);
        Assert.Equal(2, Words((int)memory.Control + StressMemory.EndedStress, 1)[0]);
        Assert.True(BitConverter.ToInt64(after, (int)memory.TallyAddress) >= Blocks * BlockSize * 16);
        Assert.All(Words(beyond, 4096), word => Assert.Equal(0, word));
        var touched = Words((int)memory.Scratchpad, memory.ScratchpadWords)
            .Index()
            .Where(word => word.Item != 0)
            .Select(word => word.Index)
            .ToList();
        Assert.True(
            kind == "Sys" ? touched.Count == 3 && touched.All(word => word % 16 == 0) : touched.Count > 500,
            $"{touched.Count} words were touched"
        );

        int[] Words(int offset, int count) => MemoryMarshal.Cast<byte, int>(after.AsSpan(offset, count * 4)).ToArray();
    }

    [Fact]
    public void Stress_that_holds_every_place_leaves_and_counts_nothing()
    {
        var (tally, control) = RunWithoutWork(startedBlocks: 0);

        Assert.Equal(0, tally.Accesses);
        Assert.Equal(1, BitConverter.ToInt32(control, StressMemory.GaveWay));
    }

    [Fact]
    public void Stress_beside_running_work_goes_on_and_counts()
    {
        var (tally, control) = RunWithoutWork(startedBlocks: 1);

        Assert.Equal(BlockSize * 4096 * 2, tally.Accesses);
        Assert.Equal(0, BitConverter.ToInt32(control, StressMemory.GaveWay));
    }

    // Only the stressing block runs, as if the work's block had not been given a place, or had started and not ended.
    private static (StressTally Tally, byte[] Control) RunWithoutWork(int startedBlocks)
    {
        var settings = new StressPattern
        {
            Kind = StressStrategy.Sys,
            Spread = 1,
            PatchWords = 16,
            Patches = 4,
            Shuffle = false,
            Sequence = new AccessBits(Length: 2, Stores: 0b10),
        };
        var planner = new MemoryPlanner();
        var memory = StressMemory.Plan(planner, settings, cacheBytes: 4096, BlockSize, 2);
        var pass = new StressPass(BlockSize);
        var kernel = pass.Apply(new KernelBuilder().Build("idle", BlockSize));
        var arguments = new Arguments();
        var launch = new StressLaunch(1, 1, 1)
        {
            MostRounds = 4096,
            Patience = 64,
            ResidentBlocks = 1,
        };
        var control = pass.Prepare(arguments, settings, memory, launch, new SeededRandom(1));
        BitConverter.TryWriteBytes(control.AsSpan(StressMemory.StartedBlocks), startedBlocks);

        using var device = new CpuDevice();
        using var compiled = device.Compile(kernel);
        var after = new byte[StressMemory.Targets];
        var result = device.Run(
            new Job(planner.Bytes, [new Launch(compiled, 1, arguments.For(kernel))])
            {
                Uploads = [new Upload(memory.Control, control)],
                Downloads = [new Download(memory.Control, after)],
            }
        );
        Assert.Equal(JobStatus.Completed, result.Status);
        return (StressTally.Read(after, launch), after);
    }
}
