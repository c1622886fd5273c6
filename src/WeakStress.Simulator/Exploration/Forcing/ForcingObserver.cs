using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>Tells the orders of a steered launch what their accesses did, and writes its trace.</summary>
/// <param name="number">As in <see cref="AccessName.Launch"/>.</param>
internal sealed class ForcingObserver(
    LaunchRun launch,
    int number,
    BaseScheduler scheduler,
    OrderKeeper keeper,
    List<OrderProgress> orders,
    ConflictTrace? trace
) : Analysis
{
    private readonly List<OrderProgress> lateReaders = orders.FindAll(order =>
        order.Order.Closing == Closing.FeedsFirst
    );
    private readonly Dictionary<Word, List<OrderProgress>> counting = [];
    private long time;
    private uint lastSettled;

    public override bool WatchesPlainAccesses => true;

    public override void SettledAccess(in Request request, Shadow shadow, ref Cell cell)
    {
        // A wide access is told once for each of its cells.
        if (launch.Order.Now != lastSettled)
        {
            lastSettled = launch.Order.Now;
            Note(request, request.Point.Kind == AccessKind.Store, default, cell.Write);
        }
    }

    public override void Access(in WeakAccess access)
    {
        var request = access.Request;
        Note(request, access.Written is not null, access.Outcome, access.Source);
        trace?.Contention.Note(
            WordOf(request),
            request.Thread.Id,
            request.Point,
            access.Written is not null,
            access.Footprint.First.Newest.By
        );
        if (request.Point.MayBePutOff)
        {
            NoteLateRead(request);
        }

        if (request.Thread is SimulatedThread thread && access.Written is { } written && written != access.Seen)
        {
            scheduler[thread.Warp].Lanes[thread.Lane].Changes++;
        }
    }

    // A read-modify-write is told of here when it is put off, and is made later.
    public override void LateAccess(in Request request)
    {
        if (!request.Point.MayBePutOff)
        {
            NoteLateRead(request);
        }
    }

    public override void Fence(SimulatedThread thread, int statement) =>
        trace?.Add(
            thread.Id,
            new TracedFence((Fence)launch.Kernel.Statements[statement], ++time, scheduler[thread.Warp].Epoch)
        );

    public override void Barrier(SimulatedBlock block) => Array.ForEach(block.Warps, warp => scheduler[warp].Epoch++);

    private static Word WordOf(in Request request) => new(request.Point.Space, request.Word);

    private void NoteLateRead(in Request request)
    {
        foreach (var order in lateReaders)
        {
            var first = order.Order.Accesses[0].Name;
            if (!order.IsClosed && (first.Thread, first.Point) == (request.Thread.Id, request.Point.Number))
            {
                order.NoteLateRead(WordOf(request));
            }
        }
    }

    private void Note(in Request request, bool writes, Outcome outcome, Mark source)
    {
        var word = WordOf(request);

        // An access that began no step, such as a vector's second element or an asynchronous copy, cannot be held.
        if (
            request.Thread is SimulatedThread thread
            && scheduler[thread.Warp].Lanes[thread.Lane].Point == request.Point
        )
        {
            NoteForOrders(thread, word, writes, outcome);
            int? sourcePoint = source.Exists && request.Point.Kind != AccessKind.Store ? source.Point : null;
            trace?.Coverage.Add((number, request.Point.Number, sourcePoint));
            if (trace is not null && Record(trace, thread, request) is { } traced)
            {
                traced.Time = ++time;
                traced.Writes = writes;
                traced.Source = sourcePoint;
            }
        }

        if (writes && counting.TryGetValue(word, out var begun))
        {
            begun.ForEach(order => order.WritesSinceFirst++);
        }
    }

    private void NoteForOrders(SimulatedThread thread, Word word, bool writes, Outcome outcome)
    {
        foreach (var (order, place) in keeper.DueFor(thread.Id))
        {
            order.Note(place, word, writes, outcome);
            if (place == 0 && !counting.TryAdd(word, [order]))
            {
                counting[word].Add(order);
            }
        }
    }

    private TracedAccess? Record(ConflictTrace into, SimulatedThread thread, in Request request)
    {
        var warp = scheduler[thread.Warp];
        var name = new AccessName(number, thread.Id, request.Point.Number, warp.Lanes[thread.Lane].Occurrence);
        ref var tally = ref warp.TallyOf(thread.Lane, request.Point);
        if (tally.Traced is { } round && round.Name == name && round.Word == WordOf(request))
        {
            return round;
        }

        if (!into.HasRoomFor(name.Point, WordOf(request)))
        {
            return null;
        }

        tally.Traced = new TracedAccess(name, request.Point, WordOf(request))
        {
            Address = request.Address,
            Grid = thread.Block.Grid.Index,
            Block = thread.Block.Index - thread.Block.Grid.FirstBlock,
            Index = thread.Index,
            Epoch = warp.Epoch,
        };
        into.Add(tally.Traced);
        return tally.Traced;
    }
}
