using System.Collections.Concurrent;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Documents;

namespace WeakStress.Cli.Tests.Campaigns;

public sealed class DeviceTurnTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(1);
    private static readonly DeviceInfo Processor = CpuDevice.Describe();
    private static readonly DeviceInfo Gpu = Processor with
    {
        Api = "cuda",
        Name = "NVIDIA A100",
        Kind = DeviceKind.Gpu,
    };

    private readonly TempFolder locks = new();

    public void Dispose() => locks.Dispose();

    [Fact]
    public void Two_GPUs_work_side_by_side_and_the_processor_after_them()
    {
        using var both = new Barrier(2);
        var order = new ConcurrentQueue<string>();
        Run([Processor, Gpu, Gpu with { Index = 1 }], device =>
        {
            Assert.True(device == "cpu" || both.SignalAndWait(Patience));
            order.Enqueue(device);
        });

        Assert.Equal(["cpu", "cpu"], order.Skip(4));
    }

    [Fact]
    public async Task One_chip_has_one_job_at_a_time_across_APIs_and_campaigns()
    {
        DeviceInfo[][] chips =
        [
            [Processor, Processor with { Api = "vulkan", Name = "llvmpipe" }],
            [Gpu, Gpu with { Api = "vulkan", Name = "A100" }],
        ];
        foreach (var chip in chips)
        {
            var (running, ran) = (0, 0);
            await Task.WhenAll(
                Enumerable
                    .Range(0, 2)
                    .Select(_ => Task.Run(() => Run(chip, _ =>
                            {
                                Assert.Equal(1, Interlocked.Increment(ref running));
                                Thread.Sleep(30);
                                Interlocked.Increment(ref ran);
                                Interlocked.Decrement(ref running);
                            })))
            );

            Assert.Equal(8, ran);
        }
    }

    [Fact]
    public void Two_APIs_take_turns_even_where_their_names_for_a_GPU_differ()
    {
        var order = new ConcurrentQueue<string>();
        Run(
            [
                Gpu with
                {
                    Api = "opencl",
                    Name = "gfx1100",
                },
                Gpu with
                {
                    Api = "vulkan",
                    Name = "AMD Radeon RX 7900 XTX",
                },
            ],
            device =>
            {
                order.Enqueue(device);
                Thread.Sleep(30);
            }
        );

        Assert.Equal(["opencl", "opencl", "vulkan", "vulkan"], order);
    }

    private void Run(DeviceInfo[] devices, Action<string> job)
    {
        var cells = devices.SelectMany(
            _ => new[] { 1, 2 },
            (device, repeat) =>
                new Cell($"{device.Id}{repeat}", new CellPlace(CellJob.Run, device.Id, null, "SB", repeat), [])
        );
        new LocalCampaign(devices.ToDictionary(device => device.Id), new([.. devices])) { LockFolder = locks.Root }.Run(
            cells,
            (cell, _) => job(cell.Place.Device),
            CancellationToken.None
        );
    }
}
