using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>A read that a later store of its thread may overtake.</summary>
internal struct LateRead
{
    /// <summary>Its point is null where there is none.</summary>
    public Request Request;

    public Dice Dice;

    /// <summary>When a load was made.</summary>
    public uint Time;

    /// <summary>What it has read so far. A read-modify-write has read nothing until it is performed.</summary>
    public ulong? Result;

    /// <summary>Something has come to depend on what it read.</summary>
    public bool IsFinal;

    /// <summary>The widest scope at which the thread has acquired through it.</summary>
    public Scope? Acquired;
}

/// <summary>
/// Load buffering. A read-modify-write is simply put off. A load is made on time, and made again just before its value is needed,
/// unless by then it happens before another thread's work. So it can pass even a fence, where nobody synchronised with that fence.
/// </summary>
internal sealed class LateReads(LaunchRun run)
{
    /// <summary>Each acquire looks at all of them.</summary>
    private const int MostOpenLoads = 64;

    private readonly Reorderer reorderer = run.Job.Reorderer;

    /// <returns>Whether the read is now the thread's late one.</returns>
    public bool Begin(in Request request)
    {
        var (thread, point) = (request.Thread, request.Point);
        point.LateTries--;
        var dice = reorderer.Roll(thread);
        if (
            !dice.Beats(reorderer.Chance / 2)
            || !(point.Kind == AccessKind.Load ? run.Order.OpenLoads.Count < MostOpenLoads : Reorder(request, dice))
        )
        {
            return false;
        }

        thread.Late = new LateRead { Request = request, Dice = dice };
        thread.UpdateWatched();
        return true;
    }

    /// <summary>After a late load's first reading.</summary>
    public void Open(SimulatedThread thread, ulong value)
    {
        ref var late = ref thread.Late;
        (late.Time, late.Result, late.Acquired) = (
            run.Order.Now,
            value,
            late.Request.Point.Acquires ? late.Request.Point.Scope : null
        );
        run.Order.OpenLoads.Add(thread);
    }

    /// <summary>What a late load gives in the end.</summary>
    public ulong Close(in LateRead late, Shadow shadow)
    {
        var (thread, point, address) = (late.Request.Thread, late.Request.Point, late.Request.Address);
        run.Order.OpenLoads.Remove(thread);
        var newest = shadow.Peek(address, point.Bytes);
        if (late.IsFinal || newest == late.Result)
        {
            return late.Result!.Value;
        }

        // The thread has gone on without what the new write would have made it acquire, so there must be nothing.
        var (cells, time, acquired) = (shadow.HistoriesOf(address, point.Bytes).ToList(), late.Time, late.Acquired);
        var observed = cells.FindAll(cell => run.Coherence.AreMutuallyAtomic(thread, point, cell.Newest.By));
        if (
            cells.TrueForAll(cell => cell.Newest.By.Time < time)
            || (
                acquired is { } scope
                && observed.Exists(cell => run.Order.OffersAnything(cell.Newest.Carried, thread.Id, scope))
            )
            || !Reorder(late.Request, late.Dice)
        )
        {
            return late.Result!.Value;
        }

        cells.ForEach(cell => cell.Newest.IsUnseenUpdate = false);
        foreach (var cell in observed)
        {
            run.Order.Observe(thread, point, address, cell.Newest.Carried);
            cell.Newest.AddObserver(thread.Id, time);
        }

        return newest;
    }

    private bool Reorder(in Request request, Dice dice)
    {
        if (!request.Point.MayReorder || !reorderer.Allows(request.Point, dice))
        {
            return false;
        }

        if (reorderer.WantsExplanation)
        {
            reorderer.Explained.Add(run.Witnesses.DescribeLate(request));
        }

        return true;
    }
}
