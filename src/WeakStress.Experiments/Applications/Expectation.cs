using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>What a buffer must hold after a run.</summary>
internal sealed class Expectation
{
    private readonly byte[] expected;
    private readonly double tolerance;
    private readonly bool unordered;

    /// <param name="tolerance">A value may be off by this share of the expected one, or of <see cref="Scale"/> if that is more.</param>
    public Expectation(PlacedBuffer buffer, ReadOnlySpan<byte> values, double tolerance = 0, bool unordered = false)
    {
        (Buffer, this.tolerance, this.unordered) = (buffer, tolerance, unordered);
        expected = unordered ? Sorted(values) : values[..buffer.Bytes].ToArray();
    }

    public PlacedBuffer Buffer { get; }

    public Site? Site { get; init; }

    /// <summary>Below this size, the tolerance is absolute.</summary>
    public double Scale { get; init; } = 1;

    /// <summary>What is wrong with the buffer's bytes, or null.</summary>
    public string? Check(ReadOnlySpan<byte> bytes)
    {
        var actual = unordered ? Sorted(bytes) : bytes[..Buffer.Bytes];
        var (size, wrong, first) = (Buffer.Type.Bytes, 0, 0);
        for (var offset = actual.CommonPrefixLength(expected) / size * size; offset < actual.Length; offset += size)
        {
            if (!Agree(actual.Slice(offset, size), expected.AsSpan(offset, size)) && wrong++ == 0)
            {
                first = offset;
            }
        }

        if (wrong == 0)
        {
            return null;
        }

        var place = unordered
            ? $"in sorted order, value {first / size} of {Buffer.Name}"
            : Buffer.NameAt(Buffer.Offset + first);
        var others = wrong > 1 ? $" ({wrong:N0} of {Buffer.Count:N0} values differ)" : "";
        return $"{place} is {Buffer.Type.Format(actual[first..])}, not {Buffer.Type.Format(expected.AsSpan(first))}{others}";
    }

    private bool Agree(ReadOnlySpan<byte> actual, ReadOnlySpan<byte> wanted)
    {
        var type = Buffer.Type;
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

    private byte[] Sorted(ReadOnlySpan<byte> bytes)
    {
        var (type, sorted) = (Buffer.Type, bytes[..Buffer.Bytes].ToArray());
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

        return sorted;

        void Sort<T>(Func<int, T> read, Action<T, int> write)
        {
            var values = Enumerable.Range(0, Buffer.Count).Select(index => read(index * type.Bytes)).ToArray();
            Array.Sort(values);
            for (var index = 0; index < values.Length; index++)
            {
                write(values[index], index * type.Bytes);
            }
        }
    }
}
