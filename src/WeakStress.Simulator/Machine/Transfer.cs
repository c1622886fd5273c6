using System.Buffers.Binary;
using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>Some bytes of memory, and where they lie in a copy's data.</summary>
internal readonly record struct Piece(long Address, int Offset, int Bytes);

/// <summary>What a copy does: it reads some pieces over its data, and then writes some pieces of that.</summary>
internal sealed record CopyPlan(byte[] Data, List<Piece> Reads, List<Piece> Writes)
{
    public CopyElement? Element { get; init; }

    /// <param name="readBytes">The rest is filled with zeros.</param>
    public static CopyPlan Straight(long from, long to, int bytes, int readBytes) =>
        new(new byte[bytes], [new Piece(from, 0, readBytes)], [new Piece(to, 0, bytes)]);
}

/// <summary>A copy in flight. It reads all of its source in one step, and writes in the next.</summary>
internal sealed class Transfer(AsyncCall call, CopyPlan plan, Shadow from, Shadow to) : AsyncOperation(call.Thread)
{
    private const int WordBytes = sizeof(uint);

    /// <summary>Dropped at the end, since groups keep their copies until they are waited for.</summary>
    private CopyPlan? left = plan;

    public AsyncCall Call => call;

    public uint? ReadBy { get; private set; }

    public uint WrittenBy { get; private set; }

    /// <summary>Of its destination, as in <see cref="Request.Hop"/>.</summary>
    public int Hop { get; init; }

    /// <summary>Called at its end.</summary>
    public Action<Transfer>? Ended { get; init; }

    private LaunchRun Launch => Issuer.Launch;

    public override void Advance()
    {
        var data = left!.Data;
        if (ReadBy is null)
        {
            left.Reads.ForEach(piece => Read(piece, data));
            ReadBy = ++Launch.Order.Now;
            return;
        }

        foreach (var piece in left.Writes)
        {
            if (call.Form.Reduction is { } op)
            {
                Reduce(piece, data, op, left.Element ?? call.Form.Element);
            }
            else
            {
                Write(piece, data);
            }
        }

        WrittenBy = ++Launch.Order.Now;
        IsDone = true;
        left = null;
        Knowledge = default;
        AcrossProxies = null;
        Ended?.Invoke(this);
    }

    private static bool StartsWord(Piece piece, int done) =>
        (piece.Address + done) % WordBytes == 0 && piece.Bytes - done >= WordBytes;

    private ulong Access(AsyncRole role, Shadow shadow, long address, ulong operand = 0) =>
        Launch.Accesses.PerformFor(
            Issuer,
            new Request(this, call[role], address, operand) { Hop = shadow == to ? Hop : 0 },
            shadow
        );

    private void Read(Piece piece, byte[] data)
    {
        for (var done = 0; done < piece.Bytes; )
        {
            if (StartsWord(piece, done))
            {
                var word = (uint)Access(AsyncRole.ReadWord, from, piece.Address + done);
                BinaryPrimitives.WriteUInt32LittleEndian(data.AsSpan(piece.Offset + done), word);
                done += WordBytes;
            }
            else
            {
                data[piece.Offset + done] = (byte)Access(AsyncRole.ReadByte, from, piece.Address + done);
                done++;
            }
        }
    }

    private void Write(Piece piece, byte[] data)
    {
        for (var done = 0; done < piece.Bytes; )
        {
            if (StartsWord(piece, done))
            {
                var word = BinaryPrimitives.ReadUInt32LittleEndian(data.AsSpan(piece.Offset + done));
                Access(AsyncRole.WriteWord, to, piece.Address + done, word);
                done += WordBytes;
            }
            else
            {
                Access(AsyncRole.WriteOther, to, piece.Address + done, data[piece.Offset + done]);
                done++;
            }
        }
    }

    // An element of two bytes is updated together with its neighbour in the word.
    private void Reduce(Piece piece, byte[] data, AtomicOp op, CopyElement element)
    {
        var bytes = element.Bytes();
        var width = Math.Max(bytes, WordBytes);
        var mask = ulong.MaxValue >> (64 - (8 * bytes));
        for (var done = 0; done < piece.Bytes; done += bytes)
        {
            var address = (piece.Address + done) & -width;
            var shift = 8 * (int)(piece.Address + done - address);
            var operand = 0UL;
            for (var index = 0; index < bytes; index++)
            {
                operand |= (ulong)data[piece.Offset + done + index] << (8 * index);
            }

            to.Touch(address);
            var old = to.Peek(address, width);
            var combined = CopyReductions.Combine(op, element, (old >> shift) & mask, operand) & mask;
            var role = width == WordBytes ? AsyncRole.WriteWord : AsyncRole.WriteOther;
            Access(role, to, address, (old & ~(mask << shift)) | (combined << shift));
        }
    }
}
