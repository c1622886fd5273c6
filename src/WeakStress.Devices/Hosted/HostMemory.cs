using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Devices.Hosted;

/// <summary>The global allocation of a device that runs in our own process, and a job's copies to and from it.</summary>
internal sealed class HostMemory : IDisposable
{
    public const int MaxBytes = int.MaxValue - 4095;

    public NativeBuffer Buffer { get; private set; } = new(ReservedMemory.Bytes);

    /// <summary>The bytes that the current job may use.</summary>
    public int Bytes { get; private set; }

    /// <summary>Grows the allocation if need be, and does the job's clears and uploads.</summary>
    public void Prepare(Job job)
    {
        ObjectDisposedException.ThrowIf(Buffer.IsClosed, this);
        Bytes = Math.Max(job.MemoryBytes, ReservedMemory.Bytes);
        if (Bytes > Buffer.Bytes)
        {
            var grown = new NativeBuffer(Bytes);
            Buffer.Dispose();
            Buffer = grown;
        }

        Buffer.Slice(0, ReservedMemory.Bytes).Clear();
        foreach (var range in job.Clears)
        {
            Buffer.Slice(range.Offset, range.Bytes).Clear();
        }

        foreach (var (offset, data) in job.Uploads)
        {
            data.Span.CopyTo(Buffer.Slice(offset, data.Length));
        }
    }

    public void Download(Job job)
    {
        foreach (var (offset, destination) in job.Downloads)
        {
            Buffer.Slice(offset, destination.Length).CopyTo(destination.Span);
        }
    }

    public void Dispose() => Buffer.Dispose();
}
