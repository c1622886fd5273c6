using System.Globalization;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Memory;
using WeakStress.Simulator.Ordering;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Races;

/// <summary>Turns a launch's marks and addresses into the programmer's sites, threads and names, and finds the cause.</summary>
internal sealed class Witnesses(LaunchRun run, int launch)
{
    private readonly AccessPoint[] points = run.Kernel.Points;
    private readonly ThreadIds ids = run.Order.Ids;
    private readonly HashSet<AccessPoint> uninitialised = [];

    public static string Text(AccessPoint point, ulong value) =>
        point.Type switch
        {
            ScalarType.F32 => BitConverter.UInt32BitsToSingle((uint)value).ToString(CultureInfo.InvariantCulture),
            ScalarType.F64 => BitConverter.UInt64BitsToDouble(value).ToString(CultureInfo.InvariantCulture),
            ScalarType.I32 => ((int)value).ToString(CultureInfo.InvariantCulture),
            _ => ((long)value).ToString(CultureInfo.InvariantCulture),
        };

    public string NameOf(Space space, int address) =>
        run.Job.Options.NameOf?.Invoke(launch, space, address)
        ?? $"{(space == Space.Global ? "global" : "shared")} memory at byte {address}";

    public string Who(int thread) => Stories.Who(ids.Block(thread), ids.Index(thread));

    public Race Describe(
        RaceKind kind,
        in Request later,
        ulong value,
        Mark earlier,
        ulong? earlierValue,
        bool isWaitedOn,
        Explanation? known
    ) =>
        new(
            kind,
            run.Kernel.Kernel.Name,
            NameOf(later.Point.Space, later.Address),
            PartyOf(points[earlier.Point], earlier.Thread, earlierValue)!,
            PartyOf(later.Point, later.Thread.Id, later.Point.Kind == AccessKind.Update ? null : value)!,
            ids.Distance(earlier.Thread, later.Thread.Id),
            known ?? Explain(earlier, later, isWaitedOn, races: true)
        );

    public Reordering Describe(ReorderingKind kind, in Request later, ulong value, Mark newest, ulong newestValue)
    {
        var party = PartyOf(later.Point, later.Thread.Id, value)!;
        return new Reordering(
            kind,
            NameOf(later.Point.Space, later.Address),
            kind == ReorderingKind.StaleRead ? party with { Kind = AccessKind.Load } : party,
            PartyOf(points[newest.Point], newest.Thread, newestValue),
            Explain(
                newest,
                later,
                isWaitedOn: false,
                races: !run.Coherence.AreMutuallyAtomic(later.Thread, later.Point, newest)
            )
        );
    }

    public Reordering DescribeLate(in Request late)
    {
        var (party, overtaker) = (PartyOf(late.Point, late.Thread.Id, null)!, late.Point.Overtaker!);
        var other = party with
        {
            Site = overtaker.Site!,
            Kind = overtaker is Store ? AccessKind.Store : AccessKind.Update,
            Access = overtaker.Access,
        };
        return new Reordering(ReorderingKind.LateAccess, NameOf(late.Point.Space, late.Address), party, other, null);
    }

    public void ReportUninitialised(in Request read)
    {
        if (uninitialised.Add(read.Point))
        {
            run.Report(
                HazardKind.UninitializedRead,
                new Story(
                    read.Point.Site,
                    $"read of uninitialised {NameOf(Space.Shared, read.Address)}",
                    [
                        new(
                            read.Point.Site,
                            $"{Who(read.Thread.Id)} read it here, and no thread of that block had written it"
                        ),
                    ]
                )
            );
        }
    }

    private Party? PartyOf(AccessPoint point, int thread, ulong? value) =>
        point.Site is { } site
            ? new Party(
                site,
                point.Kind,
                point.Statement.Access,
                ids.Block(thread),
                ids.Index(thread),
                value is { } bits ? Text(point, bits) : null
            )
            : null;

    private Explanation Explain(Mark earlier, in Request later, bool isWaitedOn, bool races)
    {
        AccessPoint[] both = [points[earlier.Point], later.Point];
        var distance = ids.Distance(earlier.Thread, later.Thread.Id);
        var scope = distance == Scope.Device ? Scope.Device : Scope.Block;
        if (both.All(point => point.IsAtomic) && both.Any(point => point.Scope < distance))
        {
            return new Explanation(
                RaceCause.AtomicTooNarrow,
                Repairs(RepairKind.WidenAtomic, point => point.Scope < distance)
            );
        }

        if (
            new HandoverSearch(run.Kernel, ids, later.Point.Space).Find(earlier, later.Thread.Id, run.Log!) is
            { } handover
        )
        {
            return handover;
        }

        // Within a block, a plain access beside atomics is mostly an initialisation or a result that lacks its barrier.
        var signals = both.Any(point => point.IsAtomic)
            ? isWaitedOn || distance == Scope.Device
            : both.Any(point => point.IsSpin);
        return signals && both.Any(point => !point.IsAtomic)
                ? new Explanation(
                    RaceCause.PlainAccessToAtomic,
                    Repairs(RepairKind.MakeAtomic, point => !point.IsAtomic)
                )
            : !races && !both.All(point => point.IsVolatile && distance < Scope.Device)
                ? new Explanation(RaceCause.NoSeqCstFence, [])
            : new Explanation(
                distance switch
                {
                    Scope.Subgroup => RaceCause.WarpLockstep,
                    Scope.Block => RaceCause.NoBarrier,
                    _ => RaceCause.NoSynchronization,
                },
                []
            );

        ImmutableArray<Repair> Repairs(RepairKind kind, Func<AccessPoint, bool> needsIt) =>
            [
                .. both.Where(point => point.IsUsers && needsIt(point))
                    .Select(point => new Repair(kind, point.Site!, scope))
                    .Distinct(),
            ];
    }
}
