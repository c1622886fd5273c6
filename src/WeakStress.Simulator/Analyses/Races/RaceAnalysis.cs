using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Analyses.Races;

/// <summary>
/// Compares each access with the earlier ones to its cells. A cell keeps only a few of them, so one run may miss a race
/// that another shows, but every race reported is one.
/// </summary>
internal sealed class RaceAnalysis(LaunchRun launch, LaunchNames names, RunReport report, Causes causes) : Analysis
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly AccessPoint[] points = launch.Kernel.Points;
    private readonly HappensBefore order = launch.Order;
    private readonly Causality causality = launch.Causality;
    private readonly KeptReads reads = new(launch.Order, launch.Kernel.Points);

    /// <summary>Only a block's own threads reach its shared memory.</summary>
    private readonly bool hasPrivateSharedMemory = launch.Order.Ids is { Clusters: null, Agents: null };

    /// <summary>By point: it is an atomic of one word whose scope holds all who can reach that, so any two such are morally strong.</summary>
    private readonly bool[] isCommonAtomic = Array.ConvertAll(launch.Kernel.Points, point =>
        point is { IsAtomic: true, IsVolatile: false, IsWidened: false, IsHalf: false, Bytes: sizeof(uint) }
        && point.Scope
            >= (point.Space == Space.Shared && launch.Order.Ids.Clusters is null ? Scope.Block : launch.Kernel.Widest)
    );

    /// <summary>By point: it has touched a word on which some thread waited.</summary>
    private readonly bool[] isSignal = new bool[launch.Kernel.Points.Length];

    /// <summary>The best rank reported for each pair of points.</summary>
    private readonly Dictionary<(int, int), int> reported = [];

    /// <summary>After an access out of bounds, which is sent to a sink, further reports would be about the sink.</summary>
    private bool isSilenced;

    public override bool WatchesPlainAccesses => true;

    public override void Fault(SimulatedThread thread, Fail fault) => isSilenced |= fault.Kind == FaultKind.OutOfBounds;

    [MethodImpl(Hot)]
    public override void SettledAccess(in Request request, Shadow shadow, ref Cell cell)
    {
        if (request.Point.Kind == AccessKind.Load)
        {
            CheckReadOnly(request, cell.Write, shadow);
            reads.Add(request, shadow, ref cell);
        }
        else if (cell.Read.Exists)
        {
            CheckReads(request, shadow, ref cell, request.Operand, history: null);
        }
    }

    [MethodImpl(Hot)]
    public override void Access(in WeakAccess access)
    {
        var shadow = access.Footprint.Shadow;
        foreach (var history in access.Footprint.Cells)
        {
            ref var cell = ref shadow.CellAt(history.Address, history.Size, out _);
            NoteSignal(access.Request.Point, history, cell);
            CheckReadOnly(access.Request, history.Newest.By, shadow);
            CheckWrites(access, history);
            if (access.Written is null)
            {
                reads.Add(access.Request, shadow, ref cell);
            }
            else if (cell.Read.Exists)
            {
                CheckReads(access.Request, shadow, ref cell, access.Written.Value, history);
            }
        }
    }

    public override void LaunchEnded(LaunchEnd end)
    {
        foreach (var point in points)
        {
            if (isSignal[point.Number] && point is { IsVolatile: true, Site: { } site })
            {
                report.Signals.Add(site);
            }
        }
    }

    [MethodImpl(Hot)]
    private void CheckReads(in Request write, Shadow shadow, ref Cell cell, ulong value, History? history)
    {
        var more = shadow.MoreReadsOf(cell);
        CheckRead(write, cell.Read, value, history);
        foreach (var read in more)
        {
            CheckRead(write, read, value, history);
        }

        // Whatever races with those reads from now on races with a plain write too.
        if (!write.Point.IsAtomic)
        {
            cell.Read = default;
            more.Clear();
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CheckRead(in Request write, Mark read, ulong value, History? history)
    {
        var kind = ConflictWith(write, read, history);

        // A read that is over needs no proxy fence before the write.
        if (
            kind is not null
            && !order.Knows(write.Thread, write.Point.Space, read.Thread, read.Time)
            && !order.KnowsAcrossProxies(write.Thread, write.Point.Space, read.Thread, read.Time)
        )
        {
            Report(kind.Value, write, value, read, [], history);
        }
        else if (
            read.Exists
            && points[read.Point].IsReadOnly
            && launch.GridOf(read.Thread) == launch.GridOf(write.Thread.Id)
        )
        {
            Report(RaceKind.ReadOnlyOverwritten, write, value, read, [], history);
        }
    }

    /// <summary>Nothing orders a write before a load by the read-only path, not even program order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void CheckReadOnly(in Request load, Mark write, Shadow shadow)
    {
        if (load.Point.IsReadOnly && write.Exists && !order.PrecedesLaunchOf(load.Thread, write.Thread, write.Time))
        {
            var kind = load.Point.IsFirstGuess ? RaceKind.FirstGuess : RaceKind.DataRace;
            Report(kind, load, shadow.Peek(load.Address, load.Point.Bytes), write, [], history: null);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void NoteSignal(AccessPoint point, History history, in Cell cell)
    {
        if (point.Use == ValueUse.Waits && !history.IsWaitedOn)
        {
            history.IsWaitedOn = true;
            MarkAsSignal(cell.Read);
            for (var index = 0; index < history.Count; index++)
            {
                MarkAsSignal(history[index].By);
            }
        }

        isSignal[point.Number] |= history.IsWaitedOn;
    }

    private void MarkAsSignal(Mark access)
    {
        if (access.Exists)
        {
            isSignal[access.Point] = true;
        }
    }

    [MethodImpl(Hot)]
    private void CheckWrites(in WeakAccess access, History history)
    {
        var request = access.Request;
        var point = request.Point;
        var cells = access.Footprint.Cells;
        var value = access.Written ?? access.Seen;
        var oldest = Math.Max(0, history.Count - History.Depth);
        var first = MayConflict(access, history) ? history.Count - 1 : oldest - 1;
        for (var index = first; index >= oldest; index--)
        {
            ref var write = ref history[index];
            var kind = ConflictWith(request, write.By, history);
            if (kind is null || IsOrdered(history, index, request))
            {
                continue;
            }

            var bothStore = point.Kind == AccessKind.Store && points[write.By.Point].Kind == AccessKind.Store;
            var isSameValue =
                kind == RaceKind.DataRace && bothStore && write.Value == access.Footprint.PartOf(value, history);
            Report(isSameValue ? RaceKind.SameValue : kind.Value, request, value, write.By, cells, history);
        }

        var newest = history.Newest.By;
        if (
            newest.Exists
            && causality.IsStranded(newest, request.Thread, point)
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
                AccessCauses.Changing(point, RepairKind.MakeCoherent)
            );
        }

        // One that is still in the history has been dealt with above.
        var plain = history.LastPlainWrite;
        var hasLeftHistory = plain.Exists && plain.Time < history[oldest].By.Time;
        if (hasLeftHistory && point.IsAtomic && !order.Knows(request.Thread, point.Space, plain.Thread, plain.Time))
        {
            Report(RaceKind.DataRace, request, value, plain, [], history);
        }
    }

    /// <summary>Spares most accesses a look at each write: those that are not atomic with it lie before the block's last barrier.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MayConflict(in WeakAccess access, History history)
    {
        var point = access.Request.Point;
        var isCommon = isCommonAtomic[point.Number];
        var latest = Math.Max(history.LastPlainWrite.Time, isCommon ? history.LatestOddAtomic : history.LatestAtomic);
        if (access.Written is not null && point.IsAtomic)
        {
            history.LatestAtomic = order.Now;
            history.LatestOddAtomic = isCommon ? history.LatestOddAtomic : order.Now;
        }

        return latest
            > (
                point.Space == Space.Shared && hasPrivateSharedMemory
                    ? access.Request.Thread.BlockOrder.SharedBarrier
                    : 0
            );
    }

    /// <summary>A write is also observed by whoever observes a chain of read-modify-writes that starts from it.</summary>
    [MethodImpl(Hot)]
    private bool IsOrdered(History history, int index, in Request request)
    {
        while (!causality.Causes(history[index], request))
        {
            index++;
            if (index == history.Count || !history[index].ContinuesChain)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>What it would be if the two were unordered.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private RaceKind? ConflictWith(in Request request, in Mark earlier, History? history)
    {
        if (!earlier.Exists)
        {
            return null;
        }

        if (!causality.AreMorallyStrong(request, earlier))
        {
            return KindOfRace(request, earlier);
        }

        var isData = history is { IsWaitedOn: false };
        return isData && (request.Point.IsVolatile || points[earlier.Point].IsVolatile) ? RaceKind.VolatileData : null;
    }

    private RaceKind KindOfRace(in Request request, in Mark earlier)
    {
        var one = request.Point;
        var other = points[earlier.Point];
        if ((one.IsFirstGuess && other.IsAtomic) || (other.IsFirstGuess && one.IsAtomic))
        {
            return RaceKind.FirstGuess;
        }

        var bothUpdate = one.Kind == AccessKind.Update && other.Kind == AccessKind.Update;
        return bothUpdate && order.AreInScope(one, request.Thread.Id, other, earlier.Thread)
            ? RaceKind.MixedUpdates
            : RaceKind.DataRace;
    }

    private void Report(
        RaceKind kind,
        in Request later,
        ulong value,
        Mark earlier,
        ReadOnlySpan<History> cells,
        History? history,
        Explanation? known = null
    )
    {
        var point = later.Point;
        var earlierPoint = points[earlier.Point];
        if (isSilenced || !point.IsUsers || !earlierPoint.IsUsers)
        {
            return;
        }

        var pair = (Math.Min(earlier.Point, point.Number), Math.Max(earlier.Point, point.Number));
        var distance = order.Ids.Distance(earlier.Thread, later.Thread.Id);
        var rank = Race.RankOf(kind, distance);
        if (reported.TryGetValue(pair, out var best) && best <= rank)
        {
            return;
        }

        reported[pair] = rank;
        report.Add(
            new Race(
                kind,
                names.Kernel,
                names.Location(later),
                names.PartyOf(earlierPoint, earlier.Thread, later.Address, ValueOf(earlier, cells), point)!,
                names.PartyOf(
                    point,
                    later.Thread.Id,
                    later.Address,
                    point.Kind == AccessKind.Update ? null : value,
                    earlierPoint
                )!,
                distance,
                known
                    ?? AccessCauses.Of(kind, earlierPoint, point, distance)
                    ?? causes.Explain(earlier, later, history is { IsWaitedOn: true }, races: true)
            )
        );
    }

    /// <summary>What a write stored, if it covered just these cells and they all still hold it.</summary>
    private ulong? ValueOf(Mark write, ReadOnlySpan<History> cells)
    {
        var value = 0UL;
        var bytes = 0;
        foreach (var cell in cells)
        {
            var part = cell.ValueOf(write);
            if (part is null)
            {
                return null;
            }

            value |= (ulong)part << (8 * bytes);
            bytes += cell.Size;
        }

        return bytes == points[write.Point].Bytes ? value : null;
    }
}
