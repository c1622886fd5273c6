using System.Text;
using ILGPU.Runtime.Cuda;
using WeakStress.Base;
using WeakStress.Devices.Drivers;

namespace WeakStress.Devices.Cuda;

/// <summary>One context on one GPU. All work goes to the default stream, and is waited for.</summary>
internal sealed unsafe class CudaDriver : IDriver
{
    private readonly CudaAPI api;
    private readonly nint started;
    private readonly nint ended;
    private nint context;
    private nint memory;

    public CudaDriver(CudaAPI api, int index)
    {
        this.api = api;
        api.GetDevice(out var device, index).Check($"find GPU {index}");
        api.CreateContext(out context, CudaAcceleratorFlags.ScheduleAuto, device).Check($"open GPU {index}");
        try
        {
            api.CreateEvent(out started, CudaEventFlags.CU_EVENT_DEFAULT).Check("make a timer");
            api.CreateEvent(out ended, CudaEventFlags.CU_EVENT_DEFAULT).Check("make a timer");
        }
        catch (DeviceException)
        {
            Dispose();
            throw;
        }
    }

    public IDriverKernel Load(KernelCode code)
    {
        Bind();
        api.LoadModule(out var module, Encoding.ASCII.GetString(code.Module), out var log)
            .Check("assemble the kernel", log?.Split('\0')[0].Trim());
        try
        {
            api.GetModuleFunction(out var function, module, KernelCode.EntryPoint).Check("find the kernel");
            if (code.DynamicSharedBytes > 0)
            {
                CudaLibrary
                    .AllowDynamicShared(function, code.DynamicSharedBytes)
                    .Check($"give the kernel {code.DynamicSharedBytes:N0} bytes of shared memory");
            }

            api.ComputeOccupancyMaxActiveBlocksPerMultiprocessor(
                    out var resident,
                    function,
                    code.BlockSize,
                    code.DynamicSharedBytes
                )
                .Check("size the kernel");
            return resident > 0
                ? new LoadedKernel(this, module, function, code) { BlocksPerUnit = resident }
                : throw new UnsupportedException(
                    $"a block of {code.BlockSize} threads of this kernel does not fit a multiprocessor"
                );
        }
        catch (Exception error) when (error is DeviceException or UnsupportedException)
        {
            Unload(module);
            throw;
        }
    }

    public void Allocate(long bytes)
    {
        Bind();
        if (memory != 0)
        {
            var old = memory;
            memory = 0;
            api.FreeMemory(old).Check("free memory");
        }

        api.AllocateMemory(out var allocation, (nint)bytes).Check($"allocate {bytes:N0} bytes");
        memory = allocation;
    }

    public void Clear(MemoryRange range)
    {
        Bind();
        api.Memset(memory + (nint)range.Offset, 0, (nint)range.Bytes, stream: 0).Check("clear memory");
        api.SynchronizeContext().Check("clear memory");
    }

    public void Write(long offset, ReadOnlySpan<byte> data)
    {
        fixed (byte* host = data)
        {
            Copy(memory + (nint)offset, (nint)host, data.Length, "write memory");
        }
    }

    public void Read(long offset, Span<byte> destination)
    {
        fixed (byte* host = destination)
        {
            Copy((nint)host, memory + (nint)offset, destination.Length, "read memory");
        }
    }

    public void Dispose()
    {
        if (context != 0)
        {
            // This frees all that the context owns. It fails only where the device is already lost.
            _ = api.DestroyContext(context);
            context = 0;
        }
    }

    /// <summary>A context is current on one thread, and our caller may have moved to another.</summary>
    private void Bind() => api.SetCurrentContext(context).Check("reach the GPU");

    private void Copy(nint destination, nint source, int bytes, string action)
    {
        if (bytes > 0)
        {
            Bind();
            api.MemcpyAsync(destination, source, bytes, stream: null).Check(action);
            api.SynchronizeContext().Check(action);
        }
    }

    private TimeSpan Launch(nint function, int blocks, KernelCode code, ReadOnlySpan<ulong> arguments)
    {
        // The driver takes a pointer to each argument, and reads as many low bytes as the parameter has.
        Span<ulong> values = stackalloc ulong[arguments.Length + 1];
        values[0] = (ulong)memory;
        arguments.CopyTo(values[1..]);
        var pointers = stackalloc ulong*[values.Length];
        fixed (ulong* first = values)
        {
            for (var index = 0; index < values.Length; index++)
            {
                pointers[index] = first + index;
            }

            Bind();
            api.RecordEvent(started, stream: 0).Check("start the timer");
            api.LaunchKernel(
                    function,
                    blocks,
                    1,
                    1,
                    code.BlockSize,
                    1,
                    1,
                    code.DynamicSharedBytes,
                    stream: 0,
                    (nint)pointers,
                    0
                )
                .Check("launch the kernel");
        }

        api.RecordEvent(ended, stream: 0).Check("run the kernel");
        api.SynchronizeEvent(ended).Check("run the kernel");
        api.ElapsedTime(out var milliseconds, started, ended).Check("read the timer");
        return TimeSpan.FromTicks((long)Math.Round(milliseconds * (double)TimeSpan.TicksPerMillisecond));
    }

    private void Unload(nint module)
    {
        if (context != 0 && api.SetCurrentContext(context) == CudaError.CUDA_SUCCESS)
        {
            _ = api.DestroyModule(module);
        }
    }

    private sealed class LoadedKernel(CudaDriver driver, nint module, nint function, KernelCode code) : IDriverKernel
    {
        private bool disposed;

        public int? BlocksPerUnit { get; init; }

        public TimeSpan Launch(int blocks, ReadOnlySpan<ulong> arguments) =>
            driver.Launch(function, blocks, code, arguments);

        public void Dispose()
        {
            if (!disposed)
            {
                disposed = true;
                driver.Unload(module);
            }
        }
    }
}
