using System.Numerics;
using System.Runtime.Intrinsics;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>A set of small numbers.</summary>
internal readonly record struct BitSet(Vector256<ulong> Words)
{
    public const int Capacity = 256;

    private static readonly BitSet[] Singletons =
    [
        .. Enumerable
            .Range(0, Capacity)
            .Select(member => new BitSet(Vector256<ulong>.Zero.WithElement(member / 64, 1UL << (member % 64)))),
    ];

    public bool IsEmpty => Words == Vector256<ulong>.Zero;

    public static BitSet Of(int member) => Singletons[member];

    public static BitSet operator |(BitSet left, BitSet right) => new(left.Words | right.Words);

    public static BitSet operator &(BitSet left, BitSet right) => new(left.Words & right.Words);

    public BitSet Without(BitSet other) => new(Vector256.AndNot(Words, other.Words));

    public bool Overlaps(BitSet other) => !(this & other).IsEmpty;

    public bool Has(int member) => Overlaps(Singletons[member]);

    public Enumerator GetEnumerator() => new(Words);

    internal struct Enumerator(Vector256<ulong> words)
    {
        private ulong rest = words[0];
        private int word;

        public int Current { get; private set; }

        public bool MoveNext()
        {
            while (rest == 0)
            {
                if (++word == Vector256<ulong>.Count)
                {
                    return false;
                }

                rest = words[word];
            }

            Current = (64 * word) + BitOperations.TrailingZeroCount(rest);
            rest &= rest - 1;
            return true;
        }
    }
}
