using System.Runtime.InteropServices;

namespace WeakStress.Jit;

/// <summary>Zeroed memory that starts on a page and never moves. Pages that are never touched cost nothing.</summary>
internal sealed unsafe class NativeBuffer : SafeHandle
{
    public NativeBuffer(long bytes)
        : base(0, ownsHandle: true)
    {
        // The slack at the end lets a check of an access's first byte stand for all of it.
        var page = Environment.SystemPageSize;
        SetHandle((nint)NativeMemory.AllocZeroed((nuint)(bytes + page + sizeof(ulong))));
        Start = (byte*)((handle + page - 1) & -page);
        Bytes = bytes;
    }

    public byte* Start { get; }

    public long Bytes { get; }

    public override bool IsInvalid => handle == 0;

    public Span<byte> Slice(int offset, int bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((long)offset + bytes, Bytes);
        return new Span<byte>(Start + offset, bytes);
    }

    protected override bool ReleaseHandle()
    {
        NativeMemory.Free((void*)handle);
        return true;
    }
}
