using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>A strict partial order on a few numbered things.</summary>
internal sealed class Relation(BitSet[] successors)
{
    public Relation(int size)
        : this(new BitSet[size]) { }

    /// <summary>How often it has grown.</summary>
    public int Changes { get; private set; }

    /// <summary>All that follow one.</summary>
    public BitSet this[int first] => successors[first];

    public bool Has(int first, int second) => successors[first].Has(second);

    public Relation Copy() => new((BitSet[])successors.Clone());

    /// <returns>False where that would close a cycle.</returns>
    public bool TryAdd(int first, int second)
    {
        if (Has(first, second))
        {
            return true;
        }

        if (first == second || Has(second, first))
        {
            return false;
        }

        var later = successors[second] | BitSet.Of(second);
        for (var each = 0; each < successors.Length; each++)
        {
            if (each == first || Has(each, first))
            {
                successors[each] |= later;
            }
        }

        Changes++;
        return true;
    }

    /// <summary>Two that must be ordered and are not, the lower first.</summary>
    /// <param name="partners">For each, those with which it must be ordered.</param>
    public (int First, int Second)? OpenPair(BitSet[] partners)
    {
        for (var first = 0; first < successors.Length; first++)
        {
            foreach (var second in partners[first].Without(successors[first]))
            {
                if (!Has(second, first))
                {
                    return (first, second);
                }
            }
        }

        return null;
    }
}
