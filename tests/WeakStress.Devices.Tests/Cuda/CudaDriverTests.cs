using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.CudaDouble;
using WeakStress.Devices.Cuda;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>The whole way through ILGPU's binding to a native library, which is a double.</summary>
public sealed class CudaDriverTests : IDisposable
{
    private static readonly FakeGpu Ampere = FakeGpu.Of("Fake Ampere", 86, multiprocessors: 28, threadsPerUnit: 1536);

    private readonly CudaBackend backend = new();
    private Action<FakeLaunch> onLaunch = _ => { };

    [SkippableFact]
    public void Devices_are_listed_with_the_drivers_figures()
    {
        var maxwell = FakeGpu.Of("Fake Maxwell", 52, multiprocessors: 16, threadsPerUnit: 2048);
        Install(
            Ampere,
            maxwell with
            {
                MemoryBytes = 1 << 30,
                Attributes = maxwell.Attributes.Remove(FakeGpu.BlocksPerUnitAttribute).SetItem(17, 1),
            }
        );

        var devices = backend.ListDevices();

        Assert.Equal(
            [
                ("cuda", "Fake Ampere", "CUDA 12.4", "sm_86", 28, 1536, 24),
                ("cuda:1", "Fake Maxwell", "CUDA 12.4", "sm_52", 16, 2048, 16),
            ],
            devices.Select(info =>
                (
                    info.Id,
                    info.Name,
                    info.Driver,
                    info.Features.Single(),
                    info.ComputeUnits,
                    info.ThreadsPerUnit,
                    info.BlocksPerUnit
                )
            )
        );
        Assert.Equal(
            (1024, 32, 48 << 10, 3 << 20),
            (devices[0].MaxBlockSize, devices[0].SubgroupSize, devices[0].MaxSharedBytes, devices[0].CacheBytes)
        );
        Assert.Equal([8L << 30, 1L << 30], devices.Select(info => info.MaxMemoryBytes));
        Assert.All(["before sm_70", "guess", "watchdog"], word =>
            Assert.Equal([false, true], devices.Select(info => string.Concat(info.Notes).Contains(word)))
        );
    }

    [SkippableFact]
    public void A_driver_that_cannot_start_does_not_pass_for_a_machine_with_no_gpu()
    {
        Install(Ampere).Failures["cuInit"] = CuError.DriverMismatch;
        Assert.Contains(
            "could not start: DriverMismatch (error 803). The library and the kernel module differ",
            Failure(() => backend.ListDevices())
        );

        Install();
        Assert.Contains("nvidia-smi", Failure(() => backend.ListDevices()));
    }

    [SkippableTheory]
    [InlineData("cuDriverGetVersion")]
    [InlineData("cuDeviceGetCount")]
    [InlineData("cuDeviceGet")]
    [InlineData("cuDeviceGetName")]
    [InlineData("cuDeviceTotalMem_v2")]
    [InlineData("cuDeviceGetAttribute")]
    [InlineData("cuCtxCreate_v2")]
    [InlineData("cuCtxSetCurrent")]
    [InlineData("cuCtxSynchronize")]
    [InlineData("cuEventCreate")]
    [InlineData("cuMemAlloc_v2")]
    [InlineData("cuMemFree_v2")]
    [InlineData("cuMemcpyAsync")]
    [InlineData("cuMemsetD8Async")]
    [InlineData("cuModuleLoadDataEx")]
    [InlineData("cuModuleGetFunction")]
    [InlineData("cuOccupancyMaxActiveBlocksPerMultiprocessor")]
    [InlineData("cuEventRecord")]
    [InlineData("cuLaunchKernel")]
    [InlineData("cuEventSynchronize")]
    [InlineData("cuEventElapsedTime")]
    public void No_failed_call_is_swallowed_or_leaks_a_context(string call)
    {
        var fake = Install(Ampere);
        UseEveryCall();
        fake.Failures[call] = CuError.InvalidValue;

        Assert.StartsWith("The CUDA driver could not", Failure(UseEveryCall));
        Assert.Empty(fake.Contexts);

        void UseEveryCall()
        {
            backend.ListDevices();
            using var driver = backend.Open(0);
            driver.Allocate(16);
            driver.Allocate(32);
            driver.Clear(new MemoryRange(0, 8));
            driver.Write(8, new byte[4]);
            using var kernel = driver.Load(Code());
            kernel.Launch(1, []);
        }
    }

    [SkippableFact]
    public void Memory_is_cleared_written_and_read_at_its_offsets()
    {
        var fake = Install(Ampere);
        using var driver = backend.Open(0);
        driver.Allocate(8);
        driver.Allocate(4096);
        var bytes = new byte[8];

        driver.Write(1000, [1, 2, 3, 4, 5, 6, 7, 8]);
        driver.Clear(new MemoryRange(1000, 4));
        driver.Write(0, []);
        driver.Read(1000, bytes);

        Assert.Equal([0, 0, 0, 0, 5, 6, 7, 8], bytes);
        Assert.Equal(bytes, fake.Contexts.Single().Allocations.Single().Bytes[1000..1008]);
    }

    [SkippableFact]
    public void A_failed_allocation_names_its_size_and_leaves_the_device_usable()
    {
        Install(Ampere with { MemoryBytes = 1000 });
        using var driver = backend.Open(0);
        driver.Allocate(800);

        Assert.Contains("allocate 2,000 bytes: OutOfMemory", Failure(() => driver.Allocate(2000)));
        driver.Allocate(900);
    }

    [SkippableFact]
    public void A_launch_from_any_thread_passes_its_shape_and_arguments_and_is_timed_by_events()
    {
        var fake = Install(Ampere);
        FakeLaunch seen = null;
        onLaunch = launch =>
        {
            seen = launch;
            Thread.Sleep(20);
        };
        using var driver = backend.Open(0);
        driver.Allocate(256);
        Constant[] arguments = [Constant.Of(-1), Constant.Of(long.MinValue + 5), Constant.Of(1.5f), Constant.Of(-2.25)];
        var kernel = driver.Load(Code([.. arguments.Select(argument => argument.Type)]));

        var time = TimeSpan.Zero;
        var other = new Thread(() =>
            Record.Exception(() => time = kernel.Launch(70_000, [.. arguments.Select(argument => argument.Bits)]))
        );
        other.Start();
        other.Join();
        kernel.Dispose();

        Assert.Equal(((70_000, 1, 1), (96, 1, 1)), (seen.Grid, seen.Block));
        Assert.Equal(
            [(ulong)seen.Memory.Single().Address, .. arguments.Select(argument => argument.Bits)],
            seen.Arguments.ToArray()
        );
        Assert.InRange(time, TimeSpan.FromMilliseconds(19), TimeSpan.FromMinutes(5));
        Assert.Equal(0, fake.Contexts.Single().Modules);
    }

    [SkippableFact]
    public void A_launch_that_the_watchdog_ends_is_an_error_and_a_new_context_works()
    {
        Install(Ampere);
        onLaunch = _ => throw new CuException(CuError.LaunchTimeout);
        using (var driver = backend.Open(0))
        using (var kernel = driver.Load(Code()))
        {
            Assert.Contains("watchdog", Failure(() => kernel.Launch(1, [])));
            Assert.Contains("error 702", Failure(() => driver.Allocate(4)));
        }

        using var again = backend.Open(0);
        again.Allocate(4);
    }

    [SkippableFact]
    public void The_assemblers_log_reaches_the_message()
    {
        FakeLibrary.Install(
            new FakeDriver(_ => throw new CuException(CuError.InvalidPtx, "line 12; error: bad\n"), Ampere),
            FakeLibrary.Build()
        );
        using var driver = backend.Open(0);

        Assert.Equal(
            "The CUDA driver could not assemble the kernel: InvalidPtx (error 218). line 12; error: bad",
            Failure(() => driver.Load(Code()))
        );
    }

    [SkippableFact]
    public void A_kernel_that_fits_no_multiprocessor_is_unsupported()
    {
        var fake = Install(Ampere);
        fake.ResidentBlocks = 0;
        using var driver = backend.Open(0);

        Assert.Throws<UnsupportedException>(() => driver.Load(Code()));
        Assert.Equal(0, fake.Contexts.Single().Modules);
        Assert.Contains("find GPU 1", Failure(() => backend.Open(1)));
    }

    public void Dispose() => FakeLibrary.Unplug();

    private static string Failure(Action action) => Assert.Throws<DeviceException>(action).Message;

    private FakeDriver Install(params FakeGpu[] gpus) =>
        FakeLibrary.Install(
            new FakeDriver(text => new ScriptedKernel(text, launch => onLaunch(launch)), gpus),
            FakeLibrary.Build()
        );

    private KernelCode Code(params ScalarType[] parameters) =>
        backend
            .Emit(
                new Kernel("empty", 96, [.. parameters.Select(type => new Variable(type, "argument"))], []),
                backend.TypicalDevice
            )
            .Code;

    private sealed class ScriptedKernel(string text, Action<FakeLaunch> run) : IFakeKernel
    {
        public string Name => Regex.Match(text, @"\.entry (\w+)").Groups[1].Value;

        public ImmutableArray<int> ParameterBytes =>
            [.. Regex.Matches(text, @"\t\.param \.\w(\d+)").Select(match => match.Groups[1].Value == "32" ? 4 : 8)];

        public void Run(FakeLaunch launch) => run(launch);

        public void Dispose() { }
    }
}
