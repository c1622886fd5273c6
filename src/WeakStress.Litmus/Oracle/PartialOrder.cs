using WeakStress.Litmus.Cat;

namespace WeakStress.Litmus.Oracle;

/// <summary>An order that a model leaves to the execution, such as coherence, as far as it is decided.</summary>
internal sealed class PartialOrder
{
    private readonly List<Pair> pairs = [];
    private readonly HashSet<Pair> unrelated = [];

    public PartialOrder(OrderChoice choice, BitMatrix toRelate, BitMatrix seed, BitMatrix? optional)
    {
        Choice = choice;
        Decided = BitMatrix.Relation(seed.Rows);
        Decided.Closure(seed);

        // Neighbours first: program order settles those at once, and transitivity then settles many of the rest.
        for (var distance = 1; distance < seed.Rows; distance++)
        {
            for (int first = 0, second = distance; second < seed.Rows; first++, second++)
            {
                if (toRelate[first, second] || toRelate[second, first])
                {
                    pairs.Add(new Pair(first, second));
                }
                else if (optional is not null && (optional[first, second] || optional[second, first]))
                {
                    pairs.Add(new Pair(first, second) { IsOptional = true });
                }
            }
        }
    }

    public OrderChoice Choice { get; }

    /// <summary>Always transitive.</summary>
    public BitMatrix Decided { get; }

    /// <summary>False once transitivity has related a pair that was to stay unrelated.</summary>
    public bool IsConsistent => unrelated.Count == 0 || !unrelated.Any(IsRelated);

    public Pair? NextOpenPair() => pairs.Find(IsOpen);

    public void LeaveUnrelated(Pair pair) => unrelated.Add(pair);

    public void Reopen(Pair pair) => unrelated.Remove(pair);

    public void Fill(BitMatrix target, bool possible)
    {
        if (!possible || NextOpenPair() is null)
        {
            target.CopyFrom(Decided);
            return;
        }

        var either = Decided.Clone();
        foreach (var (first, second) in pairs.Where(IsOpen))
        {
            either.Add(first, second);
            either.Add(second, first);
        }

        target.Closure(either);
        either.Inverse(Decided);
        target.Difference(target, either);
    }

    private bool IsRelated(Pair pair) => Decided[pair.First, pair.Second] || Decided[pair.Second, pair.First];

    private bool IsOpen(Pair pair) => !IsRelated(pair) && !(pair.IsOptional && unrelated.Contains(pair));

    internal sealed record Pair(int First, int Second)
    {
        public bool IsOptional { get; init; }
    }
}
