using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Devices.Hosted;

/// <summary>The global memory of a device that runs in our own process, and a job's copies to and from it.</summary>
internal sealed unsafe class HostMemory : IDisposable
{
    public const long MaxBytes = 1L << 40;

    private Allocation[] allocations = [];
    private NativeBuffer own = new(ReservedMemory.Bytes);

    /// <summary>Its own, or that of the current job's host.</summary>
    public NativeBuffer Buffer
    {
        get => field ?? own;
        private set;
    }

    /// <summary>The bytes that the current job may use.</summary>
    public long Bytes { get; private set; }

    /// <summary>The current job's, for <see cref="LaunchContext.Allocations"/>.</summary>
    public AllocationTable Allocations { get; private set; }

    /// <summary>Grows the memory if need be, and does the job's clears and uploads.</summary>
    public void Prepare(Job job)
    {
        ObjectDisposedException.ThrowIf(own.IsClosed, this);
        Bytes = Math.Max(job.MemoryBytes, ReservedMemory.Bytes);
        if (job.Host is null && Bytes > own.Bytes)
        {
            var grown = new NativeBuffer(Bytes);
            own.Dispose();
            own = grown;
        }

        Buffer = job.Host?.Memory ?? own;

        List(job.Allocations);
        Buffer.Clear(0, ReservedMemory.Bytes);
        foreach (var range in job.Clears)
        {
            Buffer.Clear(range.Offset, range.Bytes);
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

        foreach (var (range, read) in job.Scans)
        {
            foreach (var (index, (offset, bytes)) in range.Pieces(Scan.PieceBytes).Index())
            {
                read(index, Buffer.Slice(offset, bytes));
            }
        }
    }

    public void Dispose() => own.Dispose();

    public void List(ImmutableArray<MemoryRange> ranges)
    {
        if (ranges.Length > allocations.Length)
        {
            allocations = GC.AllocateArray<Allocation>(ranges.Length, pinned: true);
        }

        foreach (var (index, range) in ranges.Index())
        {
            allocations[index] = new Allocation(range.Offset, range.End);
        }

        fixed (Allocation* entries = allocations)
        {
            Allocations = new AllocationTable(entries, ranges.Length);
        }
    }
}
