using WeakStress.Base;
using WeakStress.CudaDouble;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Simulating;

namespace WeakStress.Experiments.Tests.RaceChecking;

public sealed class RaceCheckTests : IDisposable
{
    private const string TwoKernels = """
        __global__ void first(int *a, int *b) { __shared__ int s; s = threadIdx.x;
            a[0] = threadIdx.x; }
        __global__ void second(int *a, int *b) { b[0] = threadIdx.x; }
        """;

    private readonly CpuDevice processor = new();
    private readonly TempFolder folder = new();

    public void Dispose()
    {
        FakeLibrary.Unplug();
        processor.Dispose();
        folder.Dispose();
    }

    [Theory]
    [InlineData("NO_RELEASE")]
    [InlineData("BLOCK_SCOPE")]
    public void A_race_has_the_sites_cause_and_repairs_that_it_has_on_sim(string define)
    {
        var application = CheckedHunts.CaseStudy("dot", define);
        var expected = SimulatedHunts.Run(application, runs: 3, diagnose: false).Races;
        Assert.NotEmpty(expected);
        Assert.Equal(expected.Select(Told), CheckedHunts.Run(processor, application).Races.Select(Told));

        static string Told(RaceReport race) =>
            $"{race.Kind} {race.Cause} {race.Location} {race.First.Site.Line} {race.Second.Site.Line} {string.Join(' ', race.Repairs)}";
    }

    [Fact]
    public void A_repair_for_a_large_launch_is_tested_on_the_device()
    {
        var source =
            "__global__ void k(int *a, int *b) { if (threadIdx.x == 0) a[blockIdx.x] = 1;\n"
            + "if (threadIdx.x == 40) b[blockIdx.x] = a[blockIdx.x]; }";
        var hunt = CheckedHunts.Run(processor, Load(source, count: 2048, grid: 2048));
        Assert.Equal(StoredRepairKind.AddBarrier, Assert.Single(Assert.Single(hunt.Races).Repairs).Kind);
        Assert.DoesNotContain(hunt.Notes, note => note.Contains("sim", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; a[i] += b[i ^ 1];", 0)]
    [InlineData("atomicAdd(&a[b[threadIdx.x]], 1);", 0)]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; a[i ^ 1] = 1; __syncthreads(); b[i] = a[i];", 256)]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; a[i ^ 1] = 1; __syncwarp(); b[i] = a[i];", 256)]
    [InlineData("((char *)a)[(blockIdx.x * 64 + threadIdx.x) ^ 32]++;", 256)]
    public void Only_what_cannot_be_proved_safe_has_a_shadow_and_barriers_need_no_log(string body, int words)
    {
        var hunt = CheckedHunts.Run(
            processor,
            Load($"__global__ void k(int *a, int *b) {{ {body} }}", count: 256, grid: 4)
        );
        Assert.Equal(new RaceCheckSummary(2, 0, words, 8 * words, 0, 0), hunt.RaceCheck);
        Assert.Empty(hunt.Races);
    }

    [Theory]
    [InlineData("a[blockIdx.x * 63 + threadIdx.x] = threadIdx.x;")]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; a[i] = a[i + 1] + 1;")]
    [InlineData("a[(blockIdx.x * 0x80000000u + threadIdx.x) * 2u] = blockIdx.x;")]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; if (i == 70) i = 3; a[i] = threadIdx.x;")]
    [InlineData("int i = blockIdx.x * 64 + threadIdx.x; for (int n = 0; n < 2; n++) { a[i] = n; i++; }")]
    [InlineData(
        "__shared__ int s[64]; for (int n = 0; n < 2; n++) { s[threadIdx.x] = n; __syncthreads(); b[blockIdx.x * 64 + threadIdx.x] = s[0]; }"
    )]
    public void No_proof_passes_over_a_race(string body) =>
        Assert.NotEmpty(
            CheckedHunts
                .Run(processor, Load($"__global__ void k(int *a, int *b) {{ {body} }}", count: 256, grid: 2), runs: 1)
                .Races
        );

    [Fact]
    public void Pointers_into_one_buffer_may_race()
    {
        var source = "__global__ void k(int *a, int *b) { a[threadIdx.x] = b[threadIdx.x] + 1; }";
        Assert.NotEmpty(
            CheckedHunts.Run(processor, Load(source, 256, 1, """["a", { buffer = "a", offset = 1 }]"""), runs: 1).Races
        );
    }

    [Theory]
    [InlineData("a", "", "a[0]")]
    [InlineData("s", "", "s")]
    [InlineData("", "second", "b[0]")]
    [InlineData("", "", "a[0] b[0] s")]
    public void Buffers_and_kernels_can_be_chosen(string buffer, string kernel, string locations)
    {
        var settings = new RaceCheckSettings
        {
            Buffers = buffer == "" ? [] : [buffer],
            Kernels = kernel == "" ? [] : [kernel],
        };
        var hunt = CheckedHunts.Run(processor, Load(TwoKernels, 4, 1, kernels: ["first", "second"]), settings, runs: 1);
        Assert.Equal(locations, string.Join(' ', hunt.Races.Select(race => race.Location).Order()));
    }

    [Fact]
    public void A_name_that_the_application_lacks_is_refused()
    {
        var application = Load(TwoKernels, 4, 1, kernels: ["first"]);
        var error = Assert.Throws<InputException>(() =>
            CheckedHunts.Run(processor, application, new RaceCheckSettings { Buffers = ["c"] })
        );
        Assert.Contains("it has a, b, s", error.Message);
        Assert.Throws<InputException>(() =>
            CheckedHunts.Run(processor, application, new RaceCheckSettings { Kernels = ["second"] })
        );
    }

    [Fact]
    public void A_shadow_that_does_not_fit_is_refused_with_the_size_that_would()
    {
        var application = Load(
            "__global__ void k(int *a, int *b) { a[threadIdx.x ^ 1] = 1; }",
            count: 100_000,
            grid: 1
        );
        using var small = new AlteredDevice(new CpuDevice())
        {
            Describe = info => info with { MaxMemoryBytes = 2_000_000 },
        };
        var message = Assert.Throws<UnsupportedException>(() => CheckedHunts.Run(small, application)).Message;
        var needed = long.Parse(message.Split("needs ")[1].Split(' ')[0].Replace(",", ""), null);
        Assert.Throws<UnsupportedException>(() =>
            CheckedHunts.Run(processor, application, new RaceCheckSettings { MemoryBytes = needed - 1 })
        );
        Assert.Equal(
            2,
            CheckedHunts
                .Run(processor, application, new RaceCheckSettings { MemoryBytes = needed })
                .RaceCheck.CompleteRuns
        );
    }

    [Fact]
    public void A_log_grows_and_one_that_may_not_makes_the_check_partial()
    {
        // Halves of a warp meet, which only the second level can follow.
        var source = """
            __global__ void k(int *a, int *b) {
                int i = blockIdx.x * 64 + threadIdx.x;
                a[i] = 1; __syncwarp(threadIdx.x & 16 ? 0xFFFF0000 : 0xFFFF); b[i] = a[i ^ 1]; }
            """;
        var application = Load(source, count: 64 * 600, grid: 600);
        var whole = CheckedHunts.Run(processor, application, runs: 1);
        Assert.True(
            whole is { Races: [], RaceCheck: { CompleteRuns: 1, LoggedSteps: > 65_536 } } && !whole.LacksEvidence()
        );

        var partial = CheckedHunts.Run(
            processor,
            application,
            new RaceCheckSettings { MemoryBytes = 1 << 20 },
            runs: 1
        );
        Assert.True(
            partial is { Races: [], RaceCheck: { CompleteRuns: 0, PartialRuns: 1 } } && partial.LacksEvidence()
        );
        Assert.Contains(partial.Warnings, warning =>
            warning.Contains("give more --race-memory", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("if (threadIdx.x == 2) b[1] = a[0];", 1)]
    public void An_epoch_that_wraps_neither_invents_nor_hides_a_race(string stray, int races)
    {
        var source = $$"""
            __global__ void k(int *a, int *b) {
                if (threadIdx.x == 0) a[0] = 1;
                for (int n = 0; n < 31; n++) __syncwarp();
                if (threadIdx.x == 1) a[0] = 2;
                {{stray}} }
            """;
        var hunt = CheckedHunts.Run(processor, Load(source, count: 4, grid: 1), runs: 1);
        Assert.True(hunt.RaceCheck.LoggedSteps > 0);
        Assert.Equal(races, hunt.Races.Length);
    }

    [Fact]
    public void Launches_that_take_turns_with_one_shadow_leave_nothing_in_it()
    {
        var source = """
            __global__ void first(int *a, int *b) { a[(blockIdx.x * 64 + threadIdx.x) ^ 64] = 1; }
            __global__ void second(int *a, int *b) { a[(blockIdx.x * 64 + threadIdx.x) ^ 1] = 2; }
            """;
        var hunt = CheckedHunts.Run(
            processor,
            Load(source, count: 1 << 17, grid: 1 << 11, kernels: ["first", "second"])
        );
        Assert.Equal(new RaceCheckSummary(2, 0, 1 << 17, 1 << 20, 0, 0), hunt.RaceCheck);
    }

    [Theory]
    [InlineData("__syncthreads();", 0)]
    [InlineData("", 1)]
    public void Shared_memory_with_no_room_beside_it_has_its_shadow_in_global_memory(string barrier, int races)
    {
        var source =
            $"__global__ void k(int *a, int *b) {{ __shared__ int s[1000]; s[threadIdx.x ^ 1] = 1; {barrier}\n a[blockIdx.x * 64 + threadIdx.x] = s[threadIdx.x]; }}";
        using var small = new AlteredDevice(new CpuDevice()) { Describe = info => info with { MaxSharedBytes = 4096 } };
        var hunt = CheckedHunts.Run(small, Load(source, count: 256, grid: 4), runs: 1);
        Assert.Equal((races, races > 0), (hunt.Races.Length, hunt.RaceCheck.LoggedSteps > 0));
    }

    [SkippableTheory]
    [InlineData("", 0)]
    [InlineData("NO_ACQUIRE", 1)]
    public void It_runs_through_the_double_of_CUDA_and_ptxas_accepts_it(string define, int races)
    {
        var modules = new List<string>();
        var driver = new FakeDriver(
            text =>
            {
                modules.Add(text);
                return new TranslatedKernel(text, processor);
            },
            FakeGpu.Of("Fake Hopper", 90, multiprocessors: 1, threadsPerUnit: 64)
        );
        FakeLibrary.Install(driver, FakeLibrary.Build());
        using var device = DeviceCatalog.OpenInProcess("cuda");
        Assert.Equal(races, CheckedHunts.RacesOn(device, CheckedHunts.CaseStudy("reduction", define)).Count);

        // The kernel as it is, with the first level, and with both.
        Assert.Equal(3, modules.Count);
        foreach (var module in define == "" ? modules[1..] : [])
        {
            var ptxas = ChildProcess.Run(
                CondaPackage.CudaTool("cuda-12.9", "ptxas"),
                ["-arch=sm_90", "-O0", "-o", folder.PathOf("k.cubin"), folder.Write("k.ptx", module)]
            );
            Assert.True(ptxas.ExitCode == 0, ptxas.Error);
        }
    }

    private Application Load(
        string source,
        int count,
        int grid,
        string arguments = """["a", "b"]""",
        string[] kernels = null
    )
    {
        folder.Write("k.cu", source + "\n");
        var launches = (kernels ?? ["k"]).Select(kernel =>
            $$"""{ kernel = "{{kernel}}", grid = {{grid}}, block = 64, args = {{arguments}} }"""
        );
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "k.cu"
            buffers.a = { type = "i32", count = {{count}} }
            buffers.b = { type = "i32", count = {{count}} }
            launch = [{{string.Join(", ", launches)}}]
            """
        );
        return Manifest.Read(manifest).Load([]) with { PostCondition = _ => null };
    }
}
