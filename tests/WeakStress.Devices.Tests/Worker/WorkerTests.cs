using System.Diagnostics;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.OpenCL;
using WeakStress.Devices.Worker;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Tests.Worker;

public sealed class WorkerTests : IDisposable
{
    private const int Word = ReservedMemory.Bytes;

    private readonly byte[] word = new byte[4];
    private readonly WorkerHost host;
    private readonly DriverDevice device;
    private readonly ICompiledKernel awaitThenAdd;

    public WorkerTests()
    {
        host = Installed.Open(() => new WorkerHost(OpenCLBackend.Name, 0));
        device = new DriverDevice(new OpenCLBackend(), host);
        awaitThenAdd = device.Compile(AwaitThenAdd());
    }

    /// <summary>It turns 1 into 2, and never ends on anything else.</summary>
    private Job Ending => StartingFrom(1);

    private Job Endless => StartingFrom(0);

    public void Dispose() => device.Dispose();

    [SkippableFact]
    public void A_kernel_that_never_ends_times_out_and_the_device_goes_on()
    {
        using var worker = Process.GetProcessById(host.ProcessId.Value);
        var result = device.Run(Endless with { Timeout = TimeSpan.FromMilliseconds(200) });

        Assert.Equal(
            (JobStatus.TimedOut, "the kernel did not end within 0.2 s, so the opencl worker was stopped"),
            (result.Status, result.Message)
        );
        Assert.True(worker.HasExited);
        AssertUsable();
    }

    [SkippableFact]
    public void The_threads_of_PoCL_have_a_core_each()
    {
        Skip.IfNot(
            device.Info.Driver.StartsWith("Portable Computing Language", StringComparison.Ordinal)
                && new Affinity().CoversMachine,
            "It needs PoCL, and every processor."
        );
        AssertUsable();

        var allowed = Directory
            .GetDirectories($"/proc/{host.ProcessId}/task")
            .SelectMany(thread => File.ReadLines(Path.Combine(thread, "status")))
            .ToList();
        Assert.All(Enumerable.Range(0, device.Info.ComputeUnits), core =>
            Assert.Contains($"Cpus_allowed_list:\t{core}", allowed)
        );
    }

    [SkippableFact]
    public void A_worker_that_dies_costs_one_job()
    {
        KillWorker();
        var result = device.Run(Ending);

        Assert.Equal(JobStatus.DriverError, result.Status);
        Assert.StartsWith("the opencl worker ", result.Message);
        AssertUsable();
    }

    [SkippableFact]
    public void Cancelling_abandons_a_kernel_that_never_ends()
    {
        using var cancellation = new CancellationTokenSource(TimeSpan.FromMilliseconds(100));
        Assert.Throws<OperationCanceledException>(() =>
            device.Run(Endless with { Timeout = Timeout.InfiniteTimeSpan }, cancellation.Token)
        );
        AssertUsable();
    }

    [SkippableFact]
    public void Memory_that_went_between_jobs_is_reported_and_never_replaced_by_blanks()
    {
        AssertUsable();
        KillWorker();
        Assert.Throws<DeviceException>(() => device.Compile(AwaitThenAdd()));

        var result = device.Run(Ending with { Uploads = [] });
        Assert.Equal(JobStatus.DriverError, result.Status);
        Assert.StartsWith("the device's memory was lost", result.Message);
        AssertUsable();
    }

    [SkippableFact]
    public void The_description_crosses_the_wire_whole_and_closing_ends_the_worker()
    {
        Assert.Equivalent(new OpenCLBackend().ListDevices()[0], device.Info, strict: true);

        using var worker = Process.GetProcessById(host.ProcessId.Value);
        device.Dispose();
        Assert.True(worker.HasExited);
    }

    private static Kernel AwaitThenAdd()
    {
        var k = new KernelBuilder();
        k.Loop("wait", wait => k.BreakIf(k.Load("word", Word, Access.GlobalRelaxed).Is(1), wait));
        k.Atomic(AtomicOp.Add, Word, 1, Access.GlobalRelaxed);
        return k.Build("await then add", blockSize: 1);
    }

    private Job StartingFrom(int value) =>
        new(Word + 4, [new Launch(awaitThenAdd, 1, [])])
        {
            Uploads = [new(Word, BitConverter.GetBytes(value))],
            Downloads = [new(Word, word)],
        };

    private void AssertUsable()
    {
        Array.Clear(word);
        Assert.Equal((JobStatus.Completed, 2), (device.Run(Ending).Status, BitConverter.ToInt32(word)));
    }

    private void KillWorker()
    {
        using var worker = Process.GetProcessById(host.ProcessId.Value);
        worker.Kill();
        worker.WaitForExit();
    }
}
