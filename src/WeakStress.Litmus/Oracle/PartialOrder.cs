using WeakStress.Litmus.Cat;

namespace WeakStress.Litmus.Oracle;

/// <summary>An order that a model leaves to the execution, such as coherence, as far as it is decided.</summary>
internal sealed class PartialOrder
{
    private readonly List<Pair> pairs = [];

    public PartialOrder(OrderChoice choice, BitMatrix toRelate, BitMatrix seed)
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
            }
        }
    }

    public OrderChoice Choice { get; }

    /// <summary>Always transitive.</summary>
    public BitMatrix Decided { get; }

    public Pair? NextOpenPair() => pairs.Find(IsOpen);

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

    private bool IsOpen(Pair pair) => !Decided[pair.First, pair.Second] && !Decided[pair.Second, pair.First];

    internal sealed record Pair(int First, int Second);
}
