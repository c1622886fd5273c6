using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;

namespace WeakStress.Experiments.Tests.Hunting;

/// <summary>The second level of write buffering, on one kernel that hands a block's results to another block.</summary>
public sealed class BlockBufferTests : IDisposable
{
    // The threads keep rewriting each other's cells, so that the block's buffer is read, replaced and flushed all the time.
    private const string Source = """
        __global__ void k(int *flag, CELL *box, int *out) {
            __shared__ int padding[PADDING];
            int t = threadIdx.x;
            padding[t] = 0;
            if (blockIdx.x == 0) {
                box[t] = t;
                for (int round = 1; round <= 6; round++) {
                    __syncthreads();
                    int cell = (t + 7 * round) % 48;
                    box[cell] = box[cell] + 1;
                    if (t == round) __threadfence();
                }
                __syncthreads();
                if (t == 0) { RELEASE; atomicExch(flag, 1); }
            } else {
                if (t == 0) { while (atomicAdd(flag, 0) == 0) {} __threadfence(); }
                __syncthreads();
                out[t] = box[t] - 6;
            }
        }
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData("cpu", "int", "i32")]
    [InlineData("cpu", "volatile int", "i32")]
    [InlineData("cpu", "char", "i8")]
    [InlineData("cpu", "double", "f64")]
    [InlineData("opencl", "int", "i32")]
    [InlineData("vulkan", "int", "i32")]
    [InlineData("sim", "int", "i32")]
    [InlineData("sim", "volatile int", "i32")]
    [InlineData("sim", "char", "i8")]
    [InlineData("sim", "double", "f64")]
    public void One_release_after_the_barrier_covers_the_whole_block(string id, string cell, string type)
    {
        using var device = Open(id);
        using var prepared = Prepare(device, cell, type, "__threadfence()");

        Assert.All(Results(prepared).Take(40).Where(result => result.IsEvidence), result =>
            Assert.Equal("", result.Message)
        );
    }

    [SkippableTheory]
    [InlineData("int", "i32", "")]
    [InlineData("int", "i32", "__threadfence_block()")]
    [InlineData("volatile int", "i32", "")]
    [InlineData("char", "i8", "")]
    [InlineData("double", "f64", "")]
    public void Without_it_another_block_reads_stale_cells(string cell, string type, string release)
    {
        Require.That(Environment.ProcessorCount > 1, "Two blocks must run at once.");
        using var device = Open("cpu");
        using var prepared = Prepare(device, cell, type, release);

        Assert.Contains(Results(prepared).Take(100_000), result => result.Outcome == RunOutcome.WrongResult);
    }

    [SkippableFact]
    public void A_kernel_that_leaves_no_shared_memory_runs_with_one_level_and_a_note()
    {
        using var device = new AlteredDevice(new CpuDevice())
        {
            Describe = info => info with { MaxSharedBytes = 4096 },
        };
        using var prepared = Prepare(device, "int", "i32", "", padding: 1024);

        Assert.Contains(
            "no shared memory for the block's write buffer",
            Assert.Single(prepared.Deviations).Description
        );
        Assert.All(Results(prepared).Take(10), result => Assert.Equal("", result.Message));
    }

    // Posing as a device that follows no model, sim gets the code for a GPU, and runs it under the weakest memory that PTX allows.
    private static IDevice Open(string id) =>
        id == "sim"
            ? new AlteredDevice(TestDevices.Open(id))
            {
                Describe = info => info with { Traits = info.Traits with { FollowsModel = false } },
            }
            : TestDevices.Open(id);

    private static IEnumerable<RunResult> Results(PreparedApplication prepared) =>
        Enumerable
            .Range(1, int.MaxValue)
            .Select(seed => prepared.Run(new RunChoices((ulong)seed), CancellationToken.None));

    private PreparedApplication Prepare(IDevice device, string cell, string type, string release, int padding = 48)
    {
        folder.Write("k.cu", Source);
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "k.cu"
            [buffers]
            flag = { type = "i32", count = 1 }
            box = { type = "{{type}}", count = 48 }
            out = { type = "i32", count = 48 }
            [[launch]]
            kernel = "k"
            grid = 2
            block = 48
            args = ["flag", "box", "out"]
            [[expect]]
            buffer = "out"
            equals = "iota"
            """
        );
        var application = Manifest.Read(manifest).Load([$"CELL={cell}", $"RELEASE={release}", $"PADDING={padding}"]);
        return new PreparedApplication(device, application, HuntSettings.Native with { Buffer = 1 });
    }
}
