using System.Runtime.CompilerServices;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Races;

/// <summary>
/// Compares each access with the earlier ones to its cells. A cell keeps only a few of them, so one run may miss a race
/// that another shows, but every race reported is one.
/// </summary>
internal sealed class RaceChecker(LaunchRun run)
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly AccessPoint[] points = run.Kernel.Points;
    private readonly HappensBefore order = run.Order;
    private readonly Coherence coherence = run.Coherence;

    /// <summary>The best rank reported for each pair of points.</summary>
    private readonly Dictionary<(int, int), int> reported = [];

    /// <summary>After an access out of bounds, which is sent to a sink, further reports would be about the sink.</summary>
    public bool IsSilenced { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void NoteRead(SimulatedThread thread, AccessPoint point, Shadow shadow, ref Cell cell)
    {
        if (cell.Read.Time == 0 || Supersedes(thread, point, cell.Read))
        {
            cell.Read = new Mark(order.Now, thread.Id, point.Number);
        }
        else
        {
            NoteAnotherRead(thread, point, shadow, ref cell);
        }
    }

    /// <summary>For an access that goes through histories, before it takes effect.</summary>
    [MethodImpl(Hot)]
    public void Check(in Request request, Shadow shadow, ReadOnlySpan<History> cells, ulong seen, ulong? written)
    {
        var (thread, point) = (request.Thread, request.Point);
        foreach (var history in cells)
        {
            if (point.NeedsInitialising && history is { Count: 1, Newest.By.Time: 0 } && !IsSilenced)
            {
                run.Witnesses.ReportUninitialised(request);
            }

            ref var cell = ref shadow.CellAt(history.Address, history.Size, out _);
            NoteSignal(point, history, cell);
            CheckWrites(request, cells, history, written ?? seen, written is not null);
            if (written is not { } value)
            {
                NoteRead(thread, point, shadow, ref cell);
            }
            else if (cell.Read.Time != 0)
            {
                CheckReads(request, shadow, ref cell, value, history);
            }
        }
    }

    /// <summary>For a write.</summary>
    [MethodImpl(Hot)]
    public void CheckReads(in Request request, Shadow shadow, ref Cell cell, ulong value, History? history)
    {
        var more = shadow.MoreReadsOf(cell);
        for (var index = -1; index < more.Length; index++)
        {
            var read = index < 0 ? cell.Read : more[index];
            if (
                read.Time != 0
                && Conflict(request, read, history) is { } kind
                && !order.Knows(request.Thread, request.Point.Space, read.Thread, read.Time)
            )
            {
                Report(kind, request, value, read, [], history);
            }
        }

        // Whatever races with those reads from now on races with a plain write too.
        if (!request.Point.IsAtomic)
        {
            cell.Read = default;
            more.Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool Supersedes(SimulatedThread thread, AccessPoint point, in Mark read) =>
        order.Knows(thread, point.Space, read.Thread, read.Time) && (!point.IsAtomic || points[read.Point].IsAtomic);

    // Where all places are taken, a read of the same block gives way. Readers of two blocks, and two of one block,
    // are thus always kept, which is all that code with only barriers needs.
    [MethodImpl(Hot)]
    private void NoteAnotherRead(SimulatedThread thread, AccessPoint point, Shadow shadow, ref Cell cell)
    {
        if (cell.MoreReads == 0)
        {
            shadow.AddMoreReads(ref cell);
        }

        var more = shadow.MoreReadsOf(cell);
        var place = (int)(order.Now % MoreReads.Length);
        for (var index = 0; index < more.Length; index++)
        {
            if (more[index].Time == 0 || Supersedes(thread, point, more[index]))
            {
                place = index;
                break;
            }

            place = order.Ids.Block(more[index].Thread) == thread.Block.Index ? index : place;
        }

        more[place] = new Mark(order.Now, thread.Id, point.Number);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NoteSignal(AccessPoint point, History history, in Cell cell)
    {
        if (point.Use == ValueUse.Waits && !history.IsWaitedOn)
        {
            history.IsWaitedOn = true;
            for (var index = -1; index < history.Count; index++)
            {
                if ((index < 0 ? cell.Read : history[index].By) is { Time: not 0 } earlier)
                {
                    points[earlier.Point].IsSignal = true;
                }
            }
        }

        point.IsSignal |= history.IsWaitedOn;
    }

    [MethodImpl(Hot)]
    private void CheckWrites(in Request request, ReadOnlySpan<History> cells, History history, ulong value, bool writes)
    {
        var (thread, point) = (request.Thread, request.Point);
        for (var index = history.Count - 1; index >= 0; index--)
        {
            ref var write = ref history[index];
            if (
                write.By.Time != 0
                && Conflict(request, write.By, history) is { } kind
                && !IsOrdered(history, index, request)
            )
            {
                var same =
                    writes
                    && point.Kind == AccessKind.Store
                    && points[write.By.Point].Kind == AccessKind.Store
                    && write.Value == history.PartOf(value, request.Address);
                Report(
                    same && kind == RaceKind.DataRace ? RaceKind.SameValue : kind,
                    request,
                    value,
                    write.By,
                    cells,
                    history
                );
            }
        }

        if (
            history.Newest.By is { Time: not 0 } newest
            && coherence.IsStranded(newest, thread, point)
            && IsOrdered(history, history.Count - 1, request)
        )
        {
            Report(
                RaceKind.DataRace,
                request,
                value,
                newest,
                cells,
                history,
                new Explanation(RaceCause.NotCoherent, [])
            );
        }

        // One that is still in the history has been dealt with above.
        if (
            history.LastPlainWrite is { Time: not 0 } plain
            && plain.Time < history[0].By.Time
            && point.IsAtomic
            && !order.Knows(thread, point.Space, plain.Thread, plain.Time)
        )
        {
            Report(RaceKind.DataRace, request, value, plain, [], history);
        }
    }

    /// <summary>A write is also observed by whoever observes a chain of read-modify-writes that starts from it.</summary>
    [MethodImpl(Hot)]
    private bool IsOrdered(History history, int index, in Request request)
    {
        while (!coherence.Causes(history[index], request.Thread, request.Point.Space))
        {
            if (++index == history.Count || !history[index].ContinuesChain)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>What it would be if the two were unordered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RaceKind? Conflict(in Request request, in Mark earlier, History? history) =>
        !coherence.AreMutuallyAtomic(request.Thread, request.Point, earlier) ? RaceKind.DataRace
        : history is { IsWaitedOn: false } && (request.Point.IsVolatile || points[earlier.Point].IsVolatile)
            ? RaceKind.VolatileData
        : null;

    private void Report(
        RaceKind kind,
        in Request request,
        ulong value,
        Mark earlier,
        ReadOnlySpan<History> cells,
        History? history,
        Explanation? known = null
    )
    {
        var pair = (Math.Min(earlier.Point, request.Point.Number), Math.Max(earlier.Point, request.Point.Number));
        var rank = Race.RankOf(kind, order.Ids.Distance(earlier.Thread, request.Thread.Id));
        if (
            IsSilenced
            || !request.Point.IsUsers
            || !points[earlier.Point].IsUsers
            || (reported.TryGetValue(pair, out var best) && best <= rank)
        )
        {
            return;
        }

        reported[pair] = rank;
        run.Job.Add(
            run.Witnesses.Describe(
                kind,
                request,
                value,
                earlier,
                ValueOf(earlier, cells),
                history is { IsWaitedOn: true },
                known
            )
        );
    }

    /// <summary>What a write stored, if it covered just these cells and they all still hold it.</summary>
    private ulong? ValueOf(Mark write, ReadOnlySpan<History> cells)
    {
        var (value, bytes) = (0UL, 0);
        foreach (var cell in cells)
        {
            var index = Enumerable.Range(0, cell.Count).FirstOrDefault(each => cell[each].By == write, -1);
            if (index < 0)
            {
                return null;
            }

            value |= (ulong)cell[index].Value << (8 * bytes);
            bytes += cell.Size;
        }

        return bytes == points[write.Point].Bytes ? value : null;
    }
}
