using Silk.NET.OpenCL;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;
using static WeakStress.Devices.OpenCL.OpenCLApi;

namespace WeakStress.Devices.OpenCL;

/// <summary>One context with an in-order queue, so a step that does not wait is still seen by all that follow it.</summary>
internal sealed unsafe class OpenCLDriver : IDriver
{
    public OpenCLDriver(nint device)
    {
        int status;
        Device = device;
        Context = Cl.CreateContext(null, 1, &device, null, null, &status);
        Check(status, "clCreateContext");
        Queue = Cl.CreateCommandQueue(Context, device, CommandQueueProperties.ProfilingEnable, &status);
        Check(status, "clCreateCommandQueue");
        Allocate(ReservedMemory.Bytes);
    }

    public nint Device { get; }

    public nint Context { get; }

    public nint Queue { get; }

    public nint Memory { get; private set; }

    public IDriverKernel Load(KernelCode code) => new OpenCLKernel(this, code);

    public void Allocate(long bytes)
    {
        int status;
        ReleaseMemory();
        Memory = Cl.CreateBuffer(Context, MemFlags.ReadWrite, (nuint)bytes, null, &status);
        Check(status, $"clCreateBuffer of {bytes} bytes");
    }

    public void Clear(MemoryRange range)
    {
        var zero = 0;
        Check(
            Cl.EnqueueFillBuffer(
                Queue,
                Memory,
                &zero,
                sizeof(int),
                (nuint)range.Offset,
                (nuint)range.Bytes,
                0,
                null,
                null
            ),
            "clEnqueueFillBuffer"
        );
    }

    public void Write(long offset, ReadOnlySpan<byte> data)
    {
        fixed (byte* first = data)
        {
            Check(
                Cl.EnqueueWriteBuffer(Queue, Memory, true, (nuint)offset, (nuint)data.Length, first, 0, null, null),
                "clEnqueueWriteBuffer"
            );
        }
    }

    public void Read(long offset, Span<byte> destination)
    {
        fixed (byte* first = destination)
        {
            Check(
                Cl.EnqueueReadBuffer(
                    Queue,
                    Memory,
                    true,
                    (nuint)offset,
                    (nuint)destination.Length,
                    first,
                    0,
                    null,
                    null
                ),
                "clEnqueueReadBuffer"
            );
        }
    }

    public void Dispose()
    {
        Cl.Finish(Queue);
        ReleaseMemory();
        Cl.ReleaseCommandQueue(Queue);
        Cl.ReleaseContext(Context);
    }

    private void ReleaseMemory()
    {
        if (Memory != 0)
        {
            Cl.ReleaseMemObject(Memory);
            Memory = 0;
        }
    }
}
