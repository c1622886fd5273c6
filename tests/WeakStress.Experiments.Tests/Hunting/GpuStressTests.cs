using System.Runtime.InteropServices;
using WeakStress.CudaDouble;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Tests.Applications;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Tests.Hunting;

/// <summary>
/// The double of libcuda poses as a GPU of 132 multiprocessors, whose registers hold 6 blocks each where its threads would hold 24.
/// It runs the PTX on the processor's few cores, so every figure that it gives is far too high, and the work must end all the same.
/// </summary>
public sealed class GpuStressTests : IDisposable
{
    private const int BlockSize = 2;
    private const int Resident = 132 * 6;

    private readonly CpuDevice processor = new();

    public void Dispose()
    {
        FakeLibrary.Unplug();
        processor.Dispose();
    }

    [SkippableTheory]
    [InlineData(2, (Resident - 2) / 2, Resident - 2)]
    [InlineData(Resident / 2, Resident / 4, Resident / 2)]
    [InlineData(Resident - 2, 1, 2)]
    [InlineData(Resident, 0, 0)]
    [InlineData(Resident + 100, 0, 0)]
    [InlineData(65_536, Resident / 8, Resident / 3)]
    public void Stress_is_resident_beside_the_work_and_leaves_it_room(int grid, int least, int most)
    {
        using var device = Open();
        using var prepared = Prepare(device, grid, RunDefaults.For(device.Info).Stress);
        foreach (var seed in Enumerable.Range(1, 20))
        {
            var ids = BlockIds(Plan(prepared, seed));
            var stressing = ids.Count(id => id >= grid);

            Assert.Equal(Enumerable.Range(0, ids.Length), ids.Order());
            Assert.InRange(stressing, least, most);
            Assert.Equal(stressing, ids.Take(Resident).Count(id => id >= grid));
        }
    }

    [SkippableTheory]
    [InlineData(2)]
    [InlineData(Resident)]
    [InlineData(Resident * 8)]
    public void The_work_ends_and_is_stressed_whatever_its_size(int grid)
    {
        using var device = Open();
        using var prepared = Prepare(device, grid, new StressSettings { PreStress = 0 });

        var result = prepared.Run(new RunChoices(1), CancellationToken.None);

        Assert.Equal(RunOutcome.Passed, result.Outcome);
        Assert.Equal(grid == Resident ? 0 : grid, result.Stress.WorkBlocks);
        Assert.True(grid == 2 || result.Stress.Accesses > 0);
    }

    [SkippableFact]
    public void Pre_stress_is_made_by_every_thread()
    {
        using var device = Open();
        long AccessesWith(int rounds)
        {
            using var prepared = Prepare(device, Resident, new StressSettings { PreStress = rounds });
            return prepared.Run(new RunChoices(1), CancellationToken.None).Stress.Accesses;
        }

        Assert.Equal(Resident * BlockSize * 5 * 4, AccessesWith(5) - AccessesWith(0));
    }

    [SkippableFact]
    public void A_litmus_test_and_its_stress_fit_the_occupancy_that_the_driver_gives()
    {
        using var device = Open();
        var settings = RunDefaults.For(device.Info);
        using var compiled = new CompiledTest(device, Runs.Stock("MP"), settings.Harness.BlockSize);
        var random = new Base.SeededRandom(1);
        var sizing = new LaunchSeries(compiled, settings, random).Sizing;

        Assert.Equal(Resident / 2, sizing.Largest.Blocks);
        Assert.All(Enumerable.Range(0, 100), _ =>
            Assert.InRange(sizing.DrawStress(random).Blocks, Resident * 5 / 8, Resident)
        );
    }

    private static Job Plan(PreparedApplication prepared, int seed)
    {
        Job planned = null;
        prepared.Run(new RunChoices((ulong)seed), job =>
        {
            planned = job;
            return new JobResult(JobStatus.CutShort);
        });
        return planned;
    }

    private static int[] BlockIds(Job job)
    {
        var ids = MemoryMarshal.Cast<byte, int>(job.Uploads[^1].Data.Span[StressMemory.Ids..])[BlockSize..].ToArray();
        Assert.Equal(job.Launches.Single().Blocks, ids.Length);
        return ids;
    }

    private static PreparedApplication Prepare(IDevice device, int grid, StressSettings stress)
    {
        var source = new BuiltSource(1, (k, p) => k.Atomic(AtomicOp.Add, p[0], 1, Access.GlobalRelaxed));
        var launch = new LaunchPlan(BuiltSource.Name, new Dim3(grid), new Dim3(BlockSize), [new Entry.Text("count")]);
        var plan = new ApplicationPlan("count", [new("count", new ElementType(NumberKind.Signed, 4), 1)], [launch])
        {
            PostCondition = output => output.Read<int>("count")[0] == grid * BlockSize ? null : "a thread did not run",
        };
        return new PreparedApplication(device, Application.Build(source, plan), new HuntSettings(stress));
    }

    private IDevice Open()
    {
        var gpu = FakeGpu.Of("Fake Hopper", 90, multiprocessors: 132, threadsPerUnit: 2048);
        var driver = new FakeDriver(text => new TranslatedKernel(text, processor), gpu)
        {
            ResidentBlocks = Resident / 132,
        };
        FakeLibrary.Install(driver, FakeLibrary.Build());
        return DeviceCatalog.OpenInProcess("cuda");
    }
}
