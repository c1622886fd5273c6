using System.Numerics;

namespace WeakStress.Litmus.Cat;

/// <summary>A relation over events, a row of bits for each; or a set of events, as one row. Operations overwrite this matrix.</summary>
internal sealed class BitMatrix
{
    private readonly ulong[] bits;
    private readonly int words;

    private BitMatrix(int rows, int columns)
    {
        (Rows, Columns, words) = (rows, columns, (columns + 63) / 64);
        bits = new ulong[rows * words];
    }

    public int Rows { get; }

    public int Columns { get; }

    public bool IsEmpty => !bits.AsSpan().ContainsAnyExcept(0UL);

    public bool this[int row, int column] => (bits[(row * words) + (column >> 6)] & (1UL << column)) != 0;

    public static BitMatrix Relation(int events) => new(events, events);

    public static BitMatrix Set(int events) => new(1, events);

    public void Add(int row, int column) => bits[(row * words) + (column >> 6)] |= 1UL << column;

    public void Remove(int row, int column) => bits[(row * words) + (column >> 6)] &= ~(1UL << column);

    public void Clear() => Array.Clear(bits);

    public void CopyFrom(BitMatrix other) => other.bits.CopyTo(bits, 0);

    public BitMatrix Clone()
    {
        var copy = new BitMatrix(Rows, Columns);
        copy.CopyFrom(this);
        return copy;
    }

    public bool SameAs(BitMatrix other) => bits.AsSpan().SequenceEqual(other.bits);

    public IEnumerable<(int From, int To)> Pairs() =>
        from row in Enumerable.Range(0, Rows)
        from column in Enumerable.Range(0, Columns)
        where this[row, column]
        select (row, column);

    public void Union(BitMatrix left, BitMatrix right)
    {
        for (var index = 0; index < bits.Length; index++)
        {
            bits[index] = left.bits[index] | right.bits[index];
        }
    }

    public void Intersection(BitMatrix left, BitMatrix right)
    {
        for (var index = 0; index < bits.Length; index++)
        {
            bits[index] = left.bits[index] & right.bits[index];
        }
    }

    public void Difference(BitMatrix left, BitMatrix right)
    {
        for (var index = 0; index < bits.Length; index++)
        {
            bits[index] = left.bits[index] & ~right.bits[index];
        }
    }

    public void Sequence(BitMatrix left, BitMatrix right)
    {
        Clear();
        for (var row = 0; row < Rows; row++)
        {
            for (var word = 0; word < words; word++)
            {
                for (var rest = left.bits[(row * words) + word]; rest != 0; rest &= rest - 1)
                {
                    AddRow(row, right, (word * 64) + BitOperations.TrailingZeroCount(rest));
                }
            }
        }
    }

    public void Inverse(BitMatrix relation)
    {
        Clear();
        for (var row = 0; row < Rows; row++)
        {
            for (var word = 0; word < words; word++)
            {
                for (var rest = relation.bits[(row * words) + word]; rest != 0; rest &= rest - 1)
                {
                    Add((word * 64) + BitOperations.TrailingZeroCount(rest), row);
                }
            }
        }
    }

    /// <summary>The transitive closure, by Warshall's algorithm.</summary>
    public void Closure(BitMatrix relation)
    {
        CopyFrom(relation);
        for (var middle = 0; middle < Rows; middle++)
        {
            if (RowMeets(middle, null))
            {
                for (var row = 0; row < Rows; row++)
                {
                    if (this[row, middle])
                    {
                        AddRow(row, this, middle);
                    }
                }
            }
        }
    }

    /// <summary>Adds a pair to a transitive relation, and keeps it transitive.</summary>
    public void AddTransitively(int from, int to)
    {
        for (var row = 0; row < Rows; row++)
        {
            if (row == from || this[row, from])
            {
                Add(row, to);
                AddRow(row, this, to);
            }
        }
    }

    public void Product(BitMatrix left, BitMatrix right)
    {
        Clear();
        for (var row = 0; row < Rows; row++)
        {
            if (left[0, row])
            {
                AddRow(row, right, 0);
            }
        }
    }

    public void Identity(BitMatrix set)
    {
        Clear();
        for (var row = 0; row < Rows; row++)
        {
            if (set[0, row])
            {
                Add(row, row);
            }
        }
    }

    public void Range(BitMatrix relation)
    {
        Clear();
        for (var row = 0; row < relation.Rows; row++)
        {
            AddRow(0, relation, row);
        }
    }

    public bool IsIrreflexive()
    {
        for (var row = 0; row < Rows; row++)
        {
            if (this[row, row])
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Peels off events with no successor left. Program order runs upwards, so going downwards takes few rounds.</summary>
    public bool IsAcyclic()
    {
        var left = Set(Columns);
        Array.Fill(left.bits, ulong.MaxValue);
        for (int count = Rows, before = -1; count != before; )
        {
            before = count;
            for (var row = Rows - 1; row >= 0; row--)
            {
                if (left[0, row] && !RowMeets(row, left))
                {
                    left.Remove(0, row);
                    count--;
                }
            }

            if (count == 0)
            {
                return true;
            }
        }

        return false;
    }

    private bool RowMeets(int row, BitMatrix? set)
    {
        var found = 0UL;
        for (var word = 0; word < words; word++)
        {
            found |= bits[(row * words) + word] & (set is null ? ulong.MaxValue : set.bits[word]);
        }

        return found != 0;
    }

    private void AddRow(int row, BitMatrix source, int sourceRow)
    {
        for (var word = 0; word < words; word++)
        {
            bits[(row * words) + word] |= source.bits[(sourceRow * words) + word];
        }
    }
}
