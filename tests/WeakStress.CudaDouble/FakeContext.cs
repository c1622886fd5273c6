using System.Diagnostics;

namespace WeakStress.CudaDouble;

/// <summary>A context's objects and its one stream. Work waits until somebody synchronises, so a caller that forgets to sees nothing done.</summary>
internal sealed unsafe class FakeContext(FakeGpu gpu)
{
    private const long AddressStep = 0x1000;

    private readonly Queue<Action> pending = new();
    private readonly Dictionary<long, object> objects = [];
    private readonly List<FakeAllocation> allocations = [];
    private long handles;

    /// <summary>A failed launch makes every later call fail, as on a GPU.</summary>
    private CuError? lost;

    public FakeGpu Gpu => gpu;

    public IReadOnlyList<FakeAllocation> Allocations => allocations;

    public int Modules => objects.Values.OfType<IFakeKernel>().Count();

    public FakeContext Usable() => lost is { } error ? throw new CuException(error) : this;

    public long Add(object created)
    {
        objects[++handles] = created;
        return handles;
    }

    public T Find<T>(long handle) =>
        objects.GetValueOrDefault(handle) is T found ? found : throw new CuException(CuError.InvalidHandle);

    public void Unload(long module)
    {
        Find<IFakeKernel>(module).Dispose();
        objects.Remove(module);
    }

    public long Allocate(long bytes)
    {
        if (bytes <= 0 || bytes > gpu.MemoryBytes - allocations.Sum(allocation => (long)allocation.Bytes.Length))
        {
            throw new CuException(bytes <= 0 ? CuError.InvalidValue : CuError.OutOfMemory);
        }

        // Each allocation gets a new address and holds rubbish, which shows up stale pointers and missing clears.
        var end = allocations.Select(allocation => allocation.Address + allocation.Bytes.Length).DefaultIfEmpty().Max();
        allocations.Add(new FakeAllocation((end / AddressStep + ++handles) * AddressStep, new byte[bytes]));
        allocations[^1].Bytes.AsSpan().Fill(0xCD);
        return allocations[^1].Address;
    }

    public void Free(long address)
    {
        if (allocations.RemoveAll(allocation => allocation.Address == address) == 0)
        {
            throw new CuException(CuError.InvalidValue);
        }
    }

    public void Fill(long address, byte value, long bytes)
    {
        var range = DeviceRange(address, bytes);
        pending.Enqueue(() => range.Span.Fill(value));
    }

    public void Copy(long to, long from, long bytes)
    {
        var toDevice = to <= uint.MaxValue;
        var range = DeviceRange(toDevice ? to : from, bytes);
        pending.Enqueue(
            toDevice
                ? () => new Span<byte>((void*)from, range.Length).CopyTo(range.Span)
                : () => range.Span.CopyTo(new Span<byte>((void*)to, range.Length))
        );
    }

    public void Enqueue(Action work) => pending.Enqueue(work);

    public void Record(long handle)
    {
        var timer = Find<Event>(handle);
        timer.Timestamp = null;
        pending.Enqueue(() => timer.Timestamp = Stopwatch.GetTimestamp());
    }

    public float Milliseconds(long start, long end) =>
        (Find<Event>(start).Timestamp, Find<Event>(end).Timestamp) is ({ } from, { } to)
            ? (float)Stopwatch.GetElapsedTime(from, to).TotalMilliseconds
            : throw new CuException(CuError.NotReady);

    public void Synchronize()
    {
        try
        {
            while (pending.TryDequeue(out var work))
            {
                work();
            }
        }
        catch (CuException failure)
        {
            lost = failure.Error;
            throw;
        }
    }

    private Memory<byte> DeviceRange(long address, long bytes) =>
        allocations.Find(allocation =>
            address >= allocation.Address && address + bytes <= allocation.Address + allocation.Bytes.Length
        )
            is { } owner
            ? owner.Bytes.AsMemory((int)(address - owner.Address), (int)bytes)
            : throw new CuException(CuError.InvalidValue);

    internal sealed class Event
    {
        public long? Timestamp { get; set; }
    }
}
