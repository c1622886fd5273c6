using System.Diagnostics;
using System.Runtime.CompilerServices;
using ILGPU;
using ILGPU.Runtime;

namespace WeakStress.Experiments.Tests.Library;

public sealed class IlgpuProgramTests
{
    private static readonly HuntOptions Few = new() { Runs = 3 };

    internal enum Mode : short
    {
        Negate = -2,
    }

    [Fact]
    public void Every_kind_of_argument_arrives()
    {
        var program = new IlgpuProgram();
        var (input, output) = (
            program.Allocate("input", [new Pair(1, 2.5), new Pair(3, 4.5)]),
            program.Allocate<double>("output", 10)
        );
        program.Launch(
            Unpack,
            new KernelConfig(1, 1),
            new
            {
                Flag = true,
                Values = output,
                Small = -3,
            },
            input,
            new Pair(7, 0.25),
            (sbyte)-5,
            true,
            Mode.Negate,
            1.5f,
            ulong.MaxValue
        );
        program.Expect(memory => Assert.Equal([10, -3, 2, 7.5, 7.25, -5, 4, -2, 1.5, 15], memory.Read(output)));

        program.Hunt(Few).ThrowIfFailed();
    }

    [Fact]
    public void Launches_run_in_order_over_their_extents()
    {
        var program = new IlgpuProgram();
        var cells = program.Allocate<int>("cells", 15);
        var plane = new
        {
            BaseView = cells,
            Extent = new LongIndex2D(5, 3),
            Stride = new Stride2D.DenseX(5),
        };
        program.LaunchAutoGrouped(
            (Index2D at, ArrayView2D<int, Stride2D.DenseX> view) =>
            {
                view[at] = (10 * at.Y) + at.X;
            },
            4,
            new Index2D(5, 3),
            plane
        );
        program.LaunchAutoGrouped(
            (Index1D at, ArrayView<int> view, int step) =>
            {
                view[at] += step;
            },
            4,
            6,
            cells,
            100
        );
        program.Expect(memory =>
            Assert.Equal([100, 101, 102, 103, 104, 110, 11, 12, 13, 14, 20, 21, 22, 23, 24], memory.Read(cells))
        );

        program.Hunt(Few).ThrowIfFailed();
    }

    [Theory]
    [InlineData("sim")]
    [InlineData("cpu")]
    public void Shared_memory_warps_barriers_and_calls_work(string device)
    {
        var program = new IlgpuProgram();
        var sums = program.Allocate<int>("sums", 3);
        program.Launch(Reduce, new KernelConfig(2, 64, SharedMemoryConfig.RequestDynamic<int>(2)), sums);
        program.Expect(memory => Assert.Equal([2016, 2016, 2 * 10], memory.Read(sums)));

        program.Hunt(new HuntOptions { Device = device, Runs = 3 }).ThrowIfFailed();
    }

    [Fact]
    public void A_failed_assertion_has_its_text_and_line()
    {
        var program = new IlgpuProgram();
        var line = Here() + 2;
        program.Launch(
            (ArrayView<int> view) => Trace.Assert(view[0] == 1, "not one"),
            new KernelConfig(1, 1),
            program.Allocate<int>("zero", 1)
        );

        var finding = Assert.Single(program.Hunt(Few).Findings);
        Assert.Equal(
            ("IlgpuProgramTests.cs", line),
            (Path.GetFileName(finding.Places[0].File), finding.Places[0].Line)
        );
        Assert.EndsWith("assertion: not one", finding.ToString());
    }

    [Fact]
    public void A_fence_and_an_atomic_have_their_own_lines()
    {
        var (program, line) = (new IlgpuProgram(), Here());
        program.Launch(
            (ArrayView<int> mutex, ArrayView<int> total, int free) =>
            {
                while (Atomic.CompareExchange(ref mutex[0], free, 1) != 0) { }

                MemoryFence.DeviceLevel();
                total[0]++;
                MemoryFence.GroupLevel();
                Atomic.Exchange(ref mutex[0], free);
            },
            new KernelConfig(4, 1),
            program.Allocate<int>("mutex", 1),
            program.Allocate<int>("total", 1),
            0
        );

        var race = program.Hunt(Few).Findings.First(finding => finding.IsRace).ToString();
        Assert.Contains($"freed the lock at IlgpuProgramTests.cs:{line + 9}", race);
        Assert.Contains($"the fence at IlgpuProgramTests.cs:{line + 8} is too narrow", race);
    }

    [Fact]
    public void An_index_out_of_range_has_its_line()
    {
        var (program, line) = (new IlgpuProgram(), Here());
        program.LaunchAutoGrouped(
            (Index1D at, ArrayView1D<int, Stride1D.Dense> wide, ArrayView1D<int, Stride1D.Dense> narrow) =>
            {
                wide[at] = 1;
                narrow[at] = 2;
                wide[at] = 3;
            },
            2,
            2,
            program.Allocate<int>("wide", 2),
            program.Allocate<int>("narrow", 1)
        );

        Assert.Equal(line + 5, Assert.Single(program.Hunt(Few).Findings).Places[0].Line);
    }

    [Fact]
    public void An_atomic_that_ILGPU_builds_from_a_loop_is_no_race()
    {
        var program = new IlgpuProgram();
        var most = program.Allocate<float>("most", 1);
        program.LaunchAutoGrouped(
            (Index1D at, ArrayView<float> view) =>
            {
                Atomic.Max(ref view[0], at.X);
            },
            2,
            8,
            most
        );
        program.Expect(memory => Assert.Equal([7], memory.Read(most)));

        program.Hunt(Few).ThrowIfFailed();
    }

    [Fact]
    public void Cost_times_the_fences_that_hardening_adds()
    {
        var program = new IlgpuProgram();
        var total = program.Allocate<int>("total", 1);
        program.Launch(AddUnderLock, new KernelConfig(4, 1), program.Allocate<int>("mutex", 1), total);
        program.Expect(memory => Assert.Equal(4, memory.Read(total)[0]));

        var report = program.Cost(new HuntOptions { Device = "cpu", Runs = 10 });

        Assert.True(report is { Passed: true, EmpiricalTimeRatio: > 0, ConservativeTimeRatio: > 0 }, report.ToString());
        Assert.Matches(@"IlgpuProgramTests\.cs:\d+  MemoryFence\.DeviceLevel", report.ToString());
        Assert.Contains(
            "keeps no time",
            Assert.Throws<WeakStressException>(() => program.Cost(new HuntOptions { Device = "sim" })).Message
        );
    }

    [Fact]
    public void Wrong_arguments_and_kernels_are_named()
    {
        var program = new IlgpuProgram();
        var (one, floats) = (new KernelConfig(1, 1), program.Allocate<float>("floats", 1));

        Assert.Equal("the program has no launch", Refusal(() => program.Hunt()));
        Assert.Equal("Reduce(sums) takes 1 arguments, but 0 are given", Refusal(() => program.Launch(Reduce, one)));
        Assert.Equal(
            "Reduce: sums: expected a GpuBuffer<Int32>, but found GpuBuffer<Single>",
            Refusal(() => program.Launch(Reduce, one, floats))
        );
        Assert.EndsWith(
            "belongs to another program",
            Refusal(() => program.Launch(Reduce, one, new IlgpuProgram().Allocate<int>("other", 1)))
        );
        program.Launch(
            (ArrayView<float> view) =>
            {
                view[0] = Console.ReadLine().Length;
            },
            one,
            floats
        );
        Assert.Contains("ILGPU cannot compile this as a kernel", Refusal(() => program.Hunt()));
        program = new IlgpuProgram();
        program.Launch(() => 1, one);
        Assert.Contains("must return void", Refusal(() => program.Hunt()));

        static string Refusal(Action action) => Assert.Throws<WeakStressException>(action).Message;
    }

    private static int Here([CallerLineNumber] int line = 0) => line;

    private static void AddUnderLock(ArrayView<int> mutex, ArrayView<int> total)
    {
        while (Atomic.CompareExchange(ref mutex[0], 0, 1) != 0) { }

        total[0]++;
        Atomic.Exchange(ref mutex[0], 0);
    }

    private static void Unpack(
        Box box,
        ArrayView<Pair> pairs,
        Pair pair,
        sbyte small,
        bool flag,
        Mode mode,
        float single,
        ulong wide
    )
    {
        var output = box.Values;
        output[0] = box.Flag ? output.Length : 0;
        output[1] = box.Small;
        output[2] = pairs.Length;
        output[3] = pairs[1].Whole + pairs[1].Real;
        output[4] = pair.Whole + pair.Real;
        output[5] = small;
        output[6] = flag ? 4 : 0;
        output[7] = (short)mode;
        output[8] = single;
        output[9] = (int)(wide >> 60);
    }

    private static void Reduce(ArrayView<int> sums)
    {
        var (ofWarps, total) = (SharedMemory.GetDynamic<int>(), SumOfWarp(Group.IdxX));
        if (Warp.IsFirstLane)
        {
            ofWarps[Warp.WarpIdx] = total;
        }

        var low = Group.BarrierPopCount(Group.IdxX < 10);
        if (Group.IsFirstThread)
        {
            sums[Grid.IdxX] = ofWarps[0] + ofWarps[1];
            Atomic.Add(ref sums[2], low);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static int SumOfWarp(int value)
    {
        for (var distance = Warp.WarpSize / 2; distance > 0; distance /= 2)
        {
            value += Warp.ShuffleDown(value, distance);
        }

        return value;
    }

    internal readonly record struct Pair(byte Whole, double Real);

    internal readonly record struct Box(bool Flag, ArrayView1D<double, Stride1D.Dense> Values, short Small);
}
