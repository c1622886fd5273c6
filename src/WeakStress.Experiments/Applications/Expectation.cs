using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>The first wrong value in a buffer, by its offset in bytes, and how many are wrong.</summary>
internal readonly record struct Mismatch(long Offset, string Value, long Count, ElementType Type);

/// <summary>What a buffer must hold after a run.</summary>
internal sealed class Expectation
{
    public const int MaxUnorderedBytes = 1 << 30;

    private readonly PiecedBytes expected;
    private readonly double tolerance;
    private readonly RecordLayout? layout;

    /// <param name="tolerance">A value may be off by this share of the expected one, or of <see cref="Scale"/> if that is more.</param>
    /// <param name="layout">For structs, which are compared field by field.</param>
    public Expectation(
        PlacedBuffer buffer,
        PiecedBytes values,
        double tolerance = 0,
        bool unordered = false,
        RecordLayout? layout = null
    )
    {
        Buffer = buffer;
        this.layout = layout;
        this.tolerance = tolerance;
        IsUnordered = unordered;
        expected = unordered ? Sorted(values) : values;
    }

    public PlacedBuffer Buffer { get; }

    public bool IsUnordered { get; }

    public Site? Site { get; init; }

    /// <summary>Below this size, the tolerance is absolute.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>What is wrong with the buffer's bytes, or null.</summary>
    public string? Check(PiecedBytes bytes)
    {
        var actual = IsUnordered ? Sorted(bytes) : bytes;
        Mismatch? mismatch = null;
        for (var piece = 0; piece < actual.PieceCount; piece++)
        {
            mismatch = Compare(piece, actual[piece], mismatch);
        }

        return Describe(mismatch);
    }

    /// <summary>Adds what is wrong in one piece to what was wrong in those before it.</summary>
    public Mismatch? Compare(int piece, ReadOnlySpan<byte> actual, Mismatch? earlier)
    {
        var wanted = expected[piece];
        var pieceStart = (long)piece * PiecedBytes.PieceBytes;
        var mismatch = earlier;
        var offset = actual.CommonPrefixLength(wanted);
        while (offset < wanted.Length)
        {
            var (start, type) = NumberAt(pieceStart + offset) ?? (pieceStart + offset, null);
            var from = (int)(start - pieceStart);

            // A packed struct's field may lie across two pieces.
            if (type is not null && (from < 0 || from + type.Bytes > wanted.Length))
            {
                from = offset;
                type = ElementType.Byte;
            }

            if (type is not null && !Agree(type, actual.Slice(from, type.Bytes), wanted.Slice(from, type.Bytes)))
            {
                var first = mismatch ?? new Mismatch(pieceStart + from, type.Format(actual[from..]), 0, type);
                mismatch = first with { Count = first.Count + 1 };
            }

            offset = from + (type?.Bytes ?? 1);
            offset += actual[offset..].CommonPrefixLength(wanted[offset..]);
        }

        return mismatch;
    }

    public string? Describe(Mismatch? mismatch)
    {
        if (mismatch is not var (first, value, count, type))
        {
            return null;
        }

        var place = IsUnordered
            ? $"in sorted order, value {first / (layout?.Bytes ?? type.Bytes)} of {Buffer.Name}"
            : Buffer.NameAt(Buffer.Offset + first);
        var all = layout is null ? $" of {Buffer.Count:N0}" : "";
        var others = count > 1 ? $" ({count:N0}{all} values differ)" : "";
        return $"{place} is {value}, not {type.Format(expected.From(first))}{others}";
    }

    /// <summary>The number that holds a byte, and where it starts. Null for a struct's padding.</summary>
    private (long Start, ElementType? Type)? NumberAt(long offset) =>
        layout is null ? (offset - (offset % Buffer.Type.Bytes), Buffer.Type) : layout.At(offset);

    private bool Agree(ElementType type, ReadOnlySpan<byte> actual, ReadOnlySpan<byte> wanted)
    {
        if (actual.SequenceEqual(wanted))
        {
            return true;
        }

        // Integers are subtracted exactly, since a double cannot tell large neighbours apart.
        var (got, want) = (type.ReadReal(actual), type.ReadReal(wanted));
        var error = type.IsFloat
            ? Math.Abs(got - want)
            : (double)Int128.Abs(type.ReadWhole(actual) - type.ReadWhole(wanted));
        return double.IsFinite(want) ? error <= tolerance * Math.Max(Scale, Math.Abs(want)) : got.Equals(want);
    }

    private PiecedBytes Sorted(PiecedBytes bytes)
    {
        var (type, sorted) = (Buffer.Type, bytes.Whole().ToArray());
        if (layout is not null)
        {
            return PiecedBytes.CopyOf(layout.Sorted(sorted));
        }

        if (type.IsFloat)
        {
            Sort(
                offset => type.ReadReal(sorted.AsSpan(offset)),
                (value, offset) => type.Write(value, sorted.AsSpan(offset))
            );
        }
        else
        {
            Sort(
                offset => type.ReadWhole(sorted.AsSpan(offset)),
                (value, offset) => type.Write(value, sorted.AsSpan(offset))
            );
        }

        return PiecedBytes.CopyOf(sorted);

        void Sort<T>(Func<int, T> read, Action<T, int> write)
        {
            var values = Enumerable.Range(0, (int)Buffer.Count).Select(index => read(index * type.Bytes)).ToArray();
            Array.Sort(values);
            for (var index = 0; index < values.Length; index++)
            {
                write(values[index], index * type.Bytes);
            }
        }
    }
}
