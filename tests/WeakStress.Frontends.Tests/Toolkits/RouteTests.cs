using WeakStress.Base;
using WeakStress.Devices.Catalog;
using WeakStress.Frontends.Opening;
using WeakStress.Frontends.Tests.Clang;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Toolkits;

/// <summary>Each test names the only prefixes that its source may see.</summary>
public sealed class RouteTests : IDisposable
{
    private const string Flag = """
        #include <cuda/atomic>
        __global__ void k(int *p) {
            cuda::atomic_ref<int, cuda::thread_scope_device>(*p).store(1, cuda::memory_order_release);
        }
        """;

    /// <summary>Our front end refuses a pointer to a member.</summary>
    private const string ForNvcc = """
        struct Pair { int a, b; };
        struct Job { int *out; struct { short count; float scale; } in; };
        namespace app { template <int N> __global__ void k(Job job) {
            __shared__ Pair pairs[N];
            int Pair::*member = job.in.count ? &Pair::a : &Pair::b;
            pairs[threadIdx.x].*member = 1;
            __syncthreads();
            atomicAdd(job.out, pairs[0].a);
        } }
        """;

    private static readonly LaunchShape Shape = new(new Dim3(64));

    private readonly TempFolder folder = new();

    private static SourceOptions Bare =>
        new()
        {
            Headers = HeaderChoice.Auto,
            Compiler = CompilerChoice.Auto,
            InstallPrefixes = [],
        };

    private static SourceOptions WithToolkit =>
        Bare with
        {
            InstallPrefixes =
            [
                Path.GetDirectoryName(Path.GetDirectoryName(CondaPackage.CudaTool("cuda-12.9", "nvcc"))),
                "/usr",
            ],
        };

    public void Dispose() => folder.Dispose();

    [SkippableFact]
    public void Every_assertion_holds_with_the_real_libraries()
    {
        var program = Repository.PathOf("tests", "WeakStress.Frontends.Tests", "Clang", "Programs", "installed.cu");
        using var source = KernelSources.Open(
            program,
            WithToolkit with
            {
                Compiler = CompilerChoice.Clang,
                Headers = HeaderChoice.Installed,
            }
        );
        using var device = DeviceCatalog.Open("cpu");
        Assert.Equal(4, source.Kernels.Length);
        Assert.All(source.Kernels, kernel =>
            Assert.Null(Snippet.Run(device, source, kernel.Name, (new Dim3(1), Shape), new byte[Snippet.MemoryBytes]))
        );
    }

    [SkippableFact]
    public void The_real_library_is_used_and_its_access_lies_on_the_users_line()
    {
        var (route, lowered) = Lower(Flag, WithToolkit);
        Assert.Equal(HeaderChoice.Installed, route.Headers);
        Assert.Contains(lowered.Notes, note => note.Contains("real headers of CCCL", StringComparison.Ordinal));
        var store = Assert.Single(lowered.Kernel.AllStatements().OfType<Store>(), store =>
            store.Access.Order == Order.Release
        );
        Assert.Equal("k.cu:3", Assert.Single(store.Site.Chain()).Brief());
    }

    [SkippableFact]
    public void A_narrow_atomic_of_the_real_library_keeps_its_size()
    {
        const string Text = """
            #include <cuda/atomic>
            __global__ void k(char *p) {
                cuda::atomic_ref<char, cuda::thread_scope_device> flag(p[1]);
                p[8] = flag.load(cuda::memory_order_acquire);
            }
            """;
        var load = Assert.Single(Lower(Text, WithToolkit).Kernel.Kernel.AllStatements().OfType<Load>(), load =>
            load.Access.IsAtomic
        );
        Assert.Equal((1, Order.Acquire, Scope.Device), (load.Bytes, load.Access.Order, load.Access.Scope));
    }

    [Fact]
    public void Without_it_the_imitation_is_used_and_named()
    {
        var (route, lowered) = Lower(Flag, Bare);
        Assert.Equal(HeaderChoice.Builtin, route.Headers);
        Assert.Contains("imitations stood in for the headers of CCCL", Assert.Single(lowered.Notes));
        var error = Assert.Throws<InputException>(() => Lower(Flag, Bare with { Headers = HeaderChoice.Installed }));
        Assert.Contains("CUDA_HOME", error.Message);
    }

    [SkippableFact]
    public void The_imitation_of_CCCL_serves_beside_a_real_library_of_Cpp()
    {
        var toolkit = WithToolkit.InstallPrefixes.Value;
        var library = toolkit.First(prefix => Frontends.Toolkits.CppLibrary.Under(prefix) is not null);

        // A prefix with the compiler's folders alone.
        var parts = Directory
            .GetDirectories(library)
            .Where(part => Path.GetFileName(part) != "targets" && !Directory.Exists(Path.Combine(part, "cub")));
        foreach (var part in parts)
        {
            Directory.CreateSymbolicLink(folder.PathOf(Path.GetFileName(part)), part);
        }

        Skip.If(
            Frontends.Toolkits.CppLibrary.Under(folder.Root) is null,
            "CCCL lies among the C library's headers here."
        );
        var text =
            $"#include <tuple>\n#include <memory>\n{Flag.Replace("store(1", "store(std::get<0>(std::tuple(1))", StringComparison.Ordinal)}";
        var (route, _) = Lower(text, Bare with { InstallPrefixes = [folder.Root], Compiler = CompilerChoice.Clang });
        Assert.StartsWith("libstdc++", Assert.Single(route.Used));
        Assert.Equal("CCCL", Assert.Single(route.Imitated));
    }

    [SkippableFact]
    public void A_source_that_includes_no_library_reads_none()
    {
        var (route, lowered) = Lower("#include <cstdint>\n__global__ void k(uint32_t *p) { *p = 1; }", WithToolkit);
        Assert.Equal(HeaderChoice.Builtin, route.Headers);
        Assert.Empty(lowered.Notes);
    }

    [SkippableFact]
    public void nvcc_takes_over_and_the_names_and_lines_of_the_source_stay()
    {
        var (route, lowered) = Lower(ForNvcc, WithToolkit, "k<64>", "a $(b) c/k.cu");
        Assert.Equal(CompilerChoice.Nvcc, route.Compiler);
        Assert.Contains("k.cu:5", Assert.Single(lowered.Notes));
        var job = Assert.Single(lowered.Signature.Parameters);
        Assert.Equal("job.in.scale", job.Name + job.Type.PathTo(12));
        Assert.Equal("pairs[1].b", lowered.NameOfShared(12));
        var add = Assert.Single(lowered.Kernel.AllStatements().OfType<Atomic>());
        Assert.Equal("k.cu:8", Assert.Single(add.Site.Chain()).Brief());
    }

    [SkippableFact]
    public void A_user_who_chose_clang_gets_its_refusal() =>
        Assert.Throws<UnsupportedException>(() =>
            Lower(
                ForNvcc,
                WithToolkit with
                {
                    Compiler = CompilerChoice.Clang,
                    Headers = HeaderChoice.Builtin,
                },
                "k<64>"
            )
        );

    [SkippableFact]
    public void An_error_for_every_compiler_keeps_its_line()
    {
        var error = Assert.Throws<InputException>(() =>
            Lower("__global__ void k(int *p) {\n *p = nothing; }", WithToolkit)
        );
        Assert.Equal(2, error.Site.Line);
        Assert.Matches("undeclared identifier 'nothing'.*with nvcc: .*k.cu:2.*nothing", error.Message);
    }

    [SkippableFact]
    public void Stopping_ends_the_compiler_and_all_that_it_started()
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        var started = folder.PathOf("started");
        var nvcc = folder.Write(
            "bin/nvcc",
            $"#!/bin/sh\nsleep 600 &\necho $! > {started}.tmp\nmv {started}.tmp {started}\nwait\n"
        );
        ChildProcess.Run("chmod", "+x", nvcc);
        using var stop = new CancellationTokenSource();
        using var watch = new Timer(_ => (File.Exists(started) ? stop : null)?.Cancel(), null, 0, 20);
        using (Preparation.Begin(null, null, stop.Token))
        {
            var options = Bare with { Compiler = CompilerChoice.Nvcc, InstallPrefixes = [folder.Root] };
            Assert.ThrowsAny<OperationCanceledException>(() => Lower(Flag, options));
        }

        watch.Change(Timeout.Infinite, Timeout.Infinite);
        var commandLine = $"/proc/{File.ReadAllText(started).Trim()}/cmdline";
        Assert.True(
            SpinWait.SpinUntil(
                () => !File.Exists(commandLine) || File.ReadAllText(commandLine) == "",
                TimeSpan.FromMinutes(1)
            )
        );
    }

    [Theory]
    [InlineData("#if __CUDA_ARCH__ >= 900\n*p = 1;\n#endif", null, "k.cu:2; check that with --arch sm_90")]
    [InlineData("#if __CUDA_ARCH__ >= 900\n*p = 1;\n#endif", "sm_90", null)]
    [InlineData("#if __CUDA_ARCH__ >= 900\n*p = 1;\n#else\n*p = 2;\n#endif", "sm_90", "k.cu:2")]
    [InlineData("#define HOPPER (__CUDA_ARCH__ >= 900)\n#if HOPPER\n*p = 1;\n#endif", null, "k.cu:3")]
    [InlineData("#ifdef __CUDA_ARCH_FEAT_SM90_ALL\n*p = 1;\n#endif", "sm_90", "--arch sm_90a")]
    [InlineData("if constexpr (__CUDA_ARCH__ >= 1000) *p = 1;", null, "--arch sm_100")]
    [InlineData("#ifdef __CUDA_ARCH__\n*p = 1;\n#else\n*p = 2;\n#endif // __CUDA_ARCH__ >= 900", null, null)]
    [InlineData("#if __CUDA_ARCH__ < 700\n#error too old\n#endif", null, null)]
    [InlineData("#if 0\n#if __CUDA_ARCH__ >= 900\n*p = 1;\n#endif\n#endif", null, null)]
    public void Code_for_another_chip_is_noted(string body, string? arch, string? noted)
    {
        var (_, lowered) = Lower(
            $"__global__ void k(int *p) {{\n{body}\n}}",
            Bare with
            {
                Arch = Architecture.Find(arch ?? ""),
            }
        );
        Assert.Equal(noted is null ? 0 : 1, lowered.Notes.Length);
        Assert.All(lowered.Notes, note => Assert.Contains(noted, note));
    }

    [Theory]
    [InlineData(
        "#define UNROLL #pragma unroll\n__global__ void k(int *p) {\nUNROLL\nfor (int i = 0; i < 1; i++) *p = 7; }"
    )]
    [InlineData("extern __shared__ int s;\n__shared__ int s;\n__global__ void k(int *p) { s = 7; *p = s; }")]
    [InlineData(
        "template <class F> __device__ float by(F f) { return f(7, 2); }\n__global__ void k(int *p) { *p = by((float (*)(float, float))fmaxf); }"
    )]
    [InlineData("__global__ void k(int *p) { *p = __builtin_bit_cast(int, 7u); }")]
    public void What_libraries_write_for_nvcc_is_taken(string text)
    {
        using var snippet = new Snippet(text);
        using var device = DeviceCatalog.Open("cpu");
        var memory = new byte[4];
        Assert.Null(Snippet.Run(device, snippet.Source, "k", (new Dim3(1), new LaunchShape(new Dim3(1))), memory));
        Assert.Equal(7, BitConverter.ToInt32(memory));
    }

    private (SourceRoute Route, LoweredKernel Kernel) Lower(
        string text,
        SourceOptions options,
        string kernel = "k",
        string name = "k.cu"
    )
    {
        var (source, lowered) = KernelSources.Open(
            folder.Write(name, text),
            options with
            {
                Kernels = [kernel],
            },
            opened => opened.Lower(kernel, Shape)
        );
        using (source)
        {
            return (source.Route, lowered);
        }
    }
}
