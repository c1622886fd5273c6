using WeakStress.Devices;
using WeakStress.Jit;

namespace WeakStress.Experiments.Capturing;

/// <summary>Follows what kernels write to shared memory, so that whatever else they read there is known to be the running host's.</summary>
/// <param name="onTalk">Called with the gate held.</param>
internal sealed class WatchedHost(IHost host, RecordedMemory memory, Lock gate, Action onTalk) : IHost
{
    public NativeBuffer Memory => host.Memory;

    public ImmutableArray<MemoryRange> Allocations => host.Allocations;

    public bool MayAct => host.MayAct;

    public bool Shares(long address) => host.Shares(address);

    public void Read(long address, Span<byte> destination)
    {
        host.Read(address, destination);
        lock (gate)
        {
            var known = memory.KnownAt(address, destination.Length, out var skipped);
            if (!known.SequenceEqual(destination.Slice(skipped, known.Length)))
            {
                onTalk();
            }
        }
    }

    // A manifest has one value for each word when a launch starts.
    public bool TryReadAsLaunched(long address, Span<byte> destination) => false;

    public void Write(long address, ReadOnlySpan<byte> source)
    {
        host.Write(address, source);
        Follow(address, source);
    }

    public bool TryReplace(long address, int bytes, ulong expected, ulong value)
    {
        var isReplaced = host.TryReplace(address, bytes, expected, value);
        if (isReplaced)
        {
            Follow(address, BitConverter.GetBytes(value).AsSpan(0, bytes));
        }

        return isReplaced;
    }

    public void Linger() => host.Linger();

    public void LaunchEnded(int launch) => host.LaunchEnded(launch);

    public HostNews Yield(bool isStuck, bool hasWritten) => host.Yield(isStuck, hasWritten);

    private void Follow(long address, ReadOnlySpan<byte> written)
    {
        lock (gate)
        {
            var known = memory.KnownAt(address, written.Length, out var skipped);
            written.Slice(skipped, known.Length).CopyTo(known);
        }
    }
}
