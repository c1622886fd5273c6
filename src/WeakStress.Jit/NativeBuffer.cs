using System.Runtime.InteropServices;

namespace WeakStress.Jit;

/// <summary>Zeroed memory that starts on a page and never moves. Pages that are never touched cost nothing.</summary>
internal sealed unsafe partial class NativeBuffer : SafeHandle
{
    /// <summary>Below this, writing zeros is quicker than the page faults that follow giving pages back.</summary>
    private const long LargeBytes = 256 << 20;

    /// <summary>Linux's MADV_DONTNEED, after which private pages read as zeros.</summary>
    private const int DontNeed = 4;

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

    public Span<byte> Slice(long offset, int bytes) => new(At(offset, bytes), bytes);

    /// <summary>Gives the pages of a large range back to the system where it can, so that they cost nothing until they are touched again.</summary>
    public void Clear(long offset, long bytes)
    {
        var first = At(offset, bytes);
        var page = Environment.SystemPageSize;
        var head = -offset & (page - 1);
        var wholePages = (bytes - head) & -page;
        if (bytes < LargeBytes || !OperatingSystem.IsLinux() || Advise(first + head, (nuint)wholePages, DontNeed) != 0)
        {
            NativeMemory.Clear(first, (nuint)bytes);
            return;
        }

        NativeMemory.Clear(first, (nuint)head);
        NativeMemory.Clear(first + head + wholePages, (nuint)(bytes - head - wholePages));
    }

    protected override bool ReleaseHandle()
    {
        NativeMemory.Free((void*)handle);
        return true;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Advise(byte* start, nuint bytes, int advice);

    private byte* At(long offset, long bytes)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(offset);
        ArgumentOutOfRangeException.ThrowIfNegative(bytes);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(offset, Bytes - bytes);
        return Start + offset;
    }
}
