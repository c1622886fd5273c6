using System.Runtime.CompilerServices;

namespace WeakStress.Base;

/// <summary>
/// SplitMix64 (Steele, Lea and Flood, 2014). Stored seeds must mean the same in every release,
/// which <see cref="Random"/> does not promise.
/// </summary>
internal sealed class SeededRandom(ulong seed)
{
    private ulong state = seed;

    public ulong NextBits() => Mix(state += 0x9E3779B97F4A7C15);

    /// <summary>A seed to store. It stays under 2^53, so that any JSON reader keeps it exactly.</summary>
    public ulong NextSeed() => NextBits() >> 11;

    /// <summary>The seeds that <see cref="NextSeed"/> would give from now on, without drawing them.</summary>
    public IEnumerable<ulong> SeedsAhead()
    {
        var start = state;
        return Seeds();

        IEnumerable<ulong> Seeds()
        {
            var copy = new SeededRandom(start);
            while (true)
            {
                yield return copy.NextSeed();
            }
        }
    }

    /// <summary>Scrambles a number, one to one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }

    /// <summary>From 0 up to, but not including, the bound.</summary>
    public int Below(int bound) => (int)Math.BigMul(NextBits(), (ulong)bound, out _);

    /// <summary>Both ends included.</summary>
    public int Between(int least, int most) => least + Below(most - least + 1);

    /// <summary>Both ends included. They must be less than 2^64 apart.</summary>
    public Int128 BetweenWide(Int128 least, Int128 most) =>
        least + (Int128)((NextBits() * (UInt128)(most - least + 1)) >> 64);

    /// <summary>From 0 up to, but not including, 1.</summary>
    public double NextFraction() => (NextBits() >> 11) * (1.0 / (1UL << 53));

    public void Shuffle<T>(Span<T> items)
    {
        for (var last = items.Length - 1; last > 0; last--)
        {
            var other = Below(last + 1);
            (items[last], items[other]) = (items[other], items[last]);
        }
    }
}
