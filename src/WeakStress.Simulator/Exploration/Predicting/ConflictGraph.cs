using WeakStress.Ir;
using WeakStress.Simulator.Exploration.Forcing;

namespace WeakStress.Simulator.Exploration.Predicting;

/// <summary>
/// Orion's race graph, with the words as nodes and program order as edges. A launch has far too many cycles to list, so all
/// is filed by the code that made it, and a search takes a few of each sort.
/// </summary>
internal sealed class ConflictGraph
{
    private const int MostSegments = 1 << 18;
    private const int MostSegmentsOfOneSort = 1 << 13;
    private const int MostPairings = 1 << 21;
    private const int MostReach = 256;

    private readonly ConflictTrace trace;
    private readonly Sorted<Word, int, TracedAccess> writes = new();
    private readonly Sorted<Word, int, TracedAccess> accesses = new();
    private readonly Sorted<Word, (int, int), Segment> fromWord = new();
    private readonly Sorted<(Word, Word), (int, int), Segment> betweenWords = new();
    private readonly OrderedDictionary<(int, int), List<Segment>> segments = [];
    private int segmentCount;
    private int pairings;

    public ConflictGraph(ConflictTrace trace)
    {
        this.trace = trace;
        Accesses = trace.Accesses.FindAll(access => trace.Contention.Has(access.Word));
        foreach (var access in Accesses)
        {
            accesses.Add(access.Word, access.Point.Number, access);
            if (access.Writes)
            {
                writes.Add(access.Word, access.Point.Number, access);
            }
        }

        var reach = Math.Clamp(MostSegments / Math.Max(Accesses.Count, 1) / 4, 2, MostReach);
        foreach (var block in Accesses.GroupBy(access => trace.Ids.Block(access.Thread)))
        {
            AddSegments(block, reach);
        }
    }

    public ConflictTrace Trace => trace;

    public List<TracedAccess> Accesses { get; }

    /// <summary>A list for each pair of points.</summary>
    public IReadOnlyList<List<Segment>> Segments => segments.Values;

    public bool IsComplete { get; private set; } = true;

    /// <param name="turn">Another number gives other samples.</param>
    public IEnumerable<TracedAccess> SomeWritesTo(Word word, int turn) => writes.Sample(word, turn);

    public IEnumerable<TracedAccess> SomeAccessesTo(Word word, int turn) => accesses.Sample(word, turn);

    public IEnumerable<Segment> SomeFrom(Word word, int turn) => fromWord.Sample(word, turn);

    public IEnumerable<Segment> SomeBetween(Word first, Word last, int turn) =>
        betweenWords.Sample((first, last), turn);

    /// <summary>Either may come first, as far as barriers tell.</summary>
    public bool AreConcurrent(TracedAccess one, TracedAccess other) =>
        one.Thread != other.Thread
        && (trace.Ids.Block(one.Thread) != trace.Ids.Block(other.Thread) || one.Epoch == other.Epoch);

    public bool Conflict(TracedAccess one, TracedAccess other) =>
        one.Word == other.Word && (one.Writes || other.Writes) && AreConcurrent(one, other);

    public Scope DistanceOf(IReadOnlyList<TracedAccess> all) =>
        all.Max(access => trace.Ids.Distance(all[0].Thread, access.Thread));

    private static void File(OrderedDictionary<int, List<TracedAccess>> byPoint, TracedAccess access)
    {
        if (!byPoint.TryAdd(access.Point.Number, [access]))
        {
            byPoint[access.Point.Number].Add(access);
        }
    }

    /// <param name="reach">How many of the latest runs of each earlier point an access is paired with.</param>
    private void AddSegments(IEnumerable<TracedAccess> block, int reach)
    {
        OrderedDictionary<int, List<TracedAccess>> beforeBarrier = [];
        Dictionary<int, OrderedDictionary<int, List<TracedAccess>>> byThread = [];
        foreach (var epoch in block.GroupBy(access => access.Epoch))
        {
            foreach (var access in epoch)
            {
                byThread.TryAdd(access.Thread, []);
                Pair(byThread[access.Thread], access, reach, isOwn: true);
                Pair(beforeBarrier, access, reach, isOwn: false);
                File(byThread[access.Thread], access);
            }

            foreach (var access in epoch)
            {
                File(beforeBarrier, access);
            }
        }
    }

    private void Pair(OrderedDictionary<int, List<TracedAccess>> earlier, TracedAccess last, int reach, bool isOwn)
    {
        if (segmentCount >= MostSegments || pairings >= MostPairings)
        {
            IsComplete = false;
            return;
        }

        foreach (var (point, runs) in earlier)
        {
            var sort = (point, last.Point.Number);
            segments.TryAdd(sort, []);
            var known = segments[sort];
            pairings++;
            foreach (var first in runs.TakeLast(reach).Reverse().TakeWhile(_ => known.Count < MostSegmentsOfOneSort))
            {
                if ((first.Thread == last.Thread) == isOwn)
                {
                    var segment = new Segment(first, last);
                    segmentCount++;
                    known.Add(segment);
                    fromWord.Add(first.Word, sort, segment);
                    betweenWords.Add((first.Word, last.Word), sort, segment);
                }
            }
        }
    }

    /// <summary>Items by a key, and under that by their sort.</summary>
    private sealed class Sorted<TKey, TSort, TItem>
        where TKey : notnull
        where TSort : struct, IEquatable<TSort>
    {
        private readonly Dictionary<TKey, List<(TSort Sort, List<TItem> Items)>> lists = [];

        public void Add(TKey key, TSort sort, TItem item)
        {
            if (!lists.TryGetValue(key, out var sorts))
            {
                sorts = [];
                lists[key] = sorts;
            }

            var items = sorts.Find(known => known.Sort.Equals(sort)).Items;
            if (items is null)
            {
                sorts.Add((sort, [item]));
            }
            else
            {
                items.Add(item);
            }
        }

        /// <summary>Of each sort, two neighbours and one from afar, which tend to be at different distances.</summary>
        public IEnumerable<TItem> Sample(TKey key, int turn) =>
            lists.TryGetValue(key, out var sorts) ? sorts.SelectMany(known => Sample(known.Items, turn)) : [];

        private static List<TItem> Sample(List<TItem> items, int turn) =>
            items.Count <= 3
                ? items
                :
                [
                    items[turn % items.Count],
                    items[(turn + 1) % items.Count],
                    items[(turn + (items.Count / 2)) % items.Count],
                ];
    }
}
