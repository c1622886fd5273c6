using System.Buffers;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.Copies;

/// <summary>
/// Takes all that a stretch can reach to a device with a memory of its own, and back. The device need keep nothing between jobs, and the
/// process sees nothing before <see cref="Commit"/>, so the job can be run again, or elsewhere.
/// </summary>
internal sealed unsafe class StretchCopy : IDisposable
{
    private const int PieceBytes = 16 << 20;
    private const int Word = sizeof(uint);

    private readonly Stretch stretch;
    private readonly bool updates;
    private readonly List<Piece> pieces = [];
    private readonly List<byte[]> rented = [];
    private readonly List<MemoryRange> clears = [];

    /// <param name="guarded">The stretch's kernels, with the guards that keep each pointer within its allocation.</param>
    public StretchCopy(Stretch stretch, IEnumerable<Kernel> guarded, ProgramServices services)
    {
        this.stretch = stretch;
        var own = stretch.Launches.Select(launch => KernelReach.Of(launch.Kernel.Lowered.Kernel)).ToList();
        updates = own.Exists(reach => reach.Updates);
        Allocations = Reached(isAnywhere: guarded.Any(kernel => KernelReach.Of(kernel).IsAnywhere));
        foreach (var allocation in Allocations)
        {
            var isService = services.Placed.Contains(allocation.Variable);
            var used = isService ? UsedBytesOf(allocation) : allocation.Bytes;
            var mayGrow = isService && own.Exists(reach => reach.Counters.Contains(allocation.Offset));
            Add(allocation, used, mayGrow ? allocation.Bytes : used);
        }

        End = Allocations.IsEmpty ? ReservedMemory.Bytes : RoundedUp(Allocations[^1].End);
    }

    /// <summary>In order of their offsets.</summary>
    public ImmutableArray<Allocation> Allocations { get; }

    /// <summary>Nothing above is the program's.</summary>
    public long End { get; }

    public bool SharesMemory => pieces.Exists(piece => piece.Allocation.IsShared);

    /// <summary>Since the copy was taken.</summary>
    public bool HasHostWritten => pieces.Exists(piece => piece.Allocation.IsShared && !IsAsTaken(piece));

    public Job AddTo(Job job) =>
        job with
        {
            Allocations = [.. Allocations.Select(allocation => new MemoryRange(allocation.Offset, allocation.Bytes))],
            Clears = [.. clears, .. job.Clears],
            Uploads =
            [
                .. pieces.Where(piece => !piece.Before.IsEmpty).Select(piece => new Upload(piece.Offset, piece.Before)),
                .. job.Uploads,
            ],
            Downloads = [.. pieces.Select(piece => new Download(piece.Offset, piece.After)), .. job.Downloads],
        };

    /// <summary>For a job that has completed.</summary>
    /// <exception cref="UnsupportedException">The host and an atomic may have updated the same word meanwhile.</exception>
    public void Commit()
    {
        foreach (var piece in pieces)
        {
            if (piece.Allocation.IsShared)
            {
                CommitChanges(piece);
            }
            else
            {
                piece.After.Span.CopyTo(stretch.Memory.Buffer.Slice(piece.Offset, piece.After.Length));
            }
        }
    }

    public void Dispose()
    {
        rented.ForEach(array => ArrayPool<byte>.Shared.Return(array));
        rented.Clear();
    }

    private static long RoundedUp(long offset) => (offset + Word - 1) & -Word;

    private ImmutableArray<Allocation> Reached(bool isAnywhere)
    {
        var usable = stretch.Host.Allocations.Select(range => range.Offset).ToHashSet();
        var named = stretch
            .Launches.SelectMany(launch =>
                launch.Operation.Names.Concat(launch.Pointers.Values.Select(pointer => pointer.Allocation))
            )
            .ToHashSet();
        return [.. stretch.Memory.Live.Where(each => usable.Contains(each.Offset) && IsReached(each))];

        bool IsReached(Allocation allocation) =>
            isAnywhere
            || named.Contains(allocation)
            || allocation is { Kind: MemoryKind.Staging } or { Variable: { Site: null } };
    }

    private long UsedBytesOf(Allocation service)
    {
        var asked = *(long*)(stretch.Memory.Buffer.Start + service.Offset);
        return ProgramServices.HeaderBytes + Math.Clamp(asked, 0, service.Bytes - ProgramServices.HeaderBytes);
    }

    /// <param name="sent">The bytes that go to the device.</param>
    /// <param name="fetched">Those that come back. The rest of them start as zeros.</param>
    private void Add(Allocation allocation, long sent, long fetched)
    {
        var start = allocation.Offset & -Word;
        var sentEnd = RoundedUp(allocation.Offset + sent);
        foreach (var (offset, bytes) in new MemoryRange(start, sentEnd - start).Pieces(PieceBytes))
        {
            var before = allocation.IsShared
                ? Fetch(offset, bytes)
                : new NativeBytes(stretch.Memory.Buffer.Start + offset, bytes).Memory;
            pieces.Add(new Piece(allocation, offset, before, Rent(bytes)));
        }

        var rest = new MemoryRange(sentEnd, RoundedUp(allocation.Offset + fetched) - sentEnd);
        foreach (var (offset, bytes) in rest.Pieces(PieceBytes))
        {
            clears.Add(new MemoryRange(offset, bytes));
            pieces.Add(new Piece(allocation, offset, ReadOnlyMemory<byte>.Empty, Rent(bytes)));
        }
    }

    private Memory<byte> Rent(int bytes)
    {
        rented.Add(ArrayPool<byte>.Shared.Rent(bytes));
        return rented[^1].AsMemory(0, bytes);
    }

    private Memory<byte> Fetch(long offset, int bytes)
    {
        var copy = Rent(bytes);
        copy.Span.Clear();
        stretch.Host.Read(offset, copy.Span);
        return copy;
    }

    private bool IsAsTaken(Piece piece) =>
        Fetch(piece.Offset, piece.Before.Length).Span.SequenceEqual(piece.Before.Span);

    // Only the bytes that have changed, since the host may be writing their neighbours.
    private void CommitChanges(Piece piece)
    {
        var before = piece.Before.Span;
        var after = piece.After.Span;
        if (updates && piece.Allocation.Kind != MemoryKind.Registered)
        {
            CommitWords(piece.Offset, MemoryMarshal.Cast<byte, uint>(before), MemoryMarshal.Cast<byte, uint>(after));
            return;
        }

        var start = after.CommonPrefixLength(before);
        while (start < after.Length)
        {
            var end = start;
            while (end < after.Length && after[end] != before[end])
            {
                end++;
            }

            stretch.Host.Write(piece.Offset + start, after[start..end]);
            start = end + after[end..].CommonPrefixLength(before[end..]);
        }
    }

    private void CommitWords(long offset, ReadOnlySpan<uint> before, ReadOnlySpan<uint> after)
    {
        for (var index = 0; index < after.Length; index++)
        {
            var address = offset + ((long)index * Word);
            if (after[index] != before[index] && !stretch.Host.TryReplace(address, Word, before[index], after[index]))
            {
                throw new UnsupportedException(
                    $"it and the host changed {stretch.Memory.At(address)?.NameAt(address)} at the same time, and only plain sim shares memory with a program while a kernel runs"
                );
            }
        }
    }

    /// <param name="Before">Empty where it starts as zeros.</param>
    private sealed record Piece(Allocation Allocation, long Offset, ReadOnlyMemory<byte> Before, Memory<byte> After);
}
