using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>The checks of a hunt other than races and hangs, on a graph.</summary>
internal static class Hazards
{
    public static void DivideByZero(Execution execution, int thread)
    {
        var state = execution.States[thread];
        if (!state.IsAhead && execution.Route.IsFresh)
        {
            StoryLine line = new(state.Next.Site, $"{execution.Names.Who(thread)} divided by zero here");
            execution.Report(
                HazardKind.DivisionByZero,
                thread,
                new Story(state.Next.Site, "integer division by zero", [line])
            );
        }
    }

    /// <summary>For a read of shared memory that saw no write of its own size.</summary>
    public static void ReadInitial(Execution execution, Event read)
    {
        var location = read.Location!;
        var written = location
            .Overlaps.Where(other =>
                other.Writes.Exists(write => !write.IsInitial && execution.Graph.Causes(write, read))
            )
            .Aggregate(0UL, (bytes, other) => Bits.Insert(bytes, other.Address, other.Bytes, ulong.MaxValue));
        var found = Bits.Extract(written, location.Address, location.Bytes);

        // An update of a whole word for the sake of a part of it needs only that part.
        if (read.Instruction.Access.Widened ? found == 0 : found != Bits.OfBytes(location.Bytes))
        {
            var site = read.Instruction.Site;
            StoryLine line = new(
                site,
                $"{execution.Names.Who(read.Thread)} read it here, and no write to it is sure to have come first"
            );
            var story = new Story(
                site,
                $"read of uninitialised {execution.Names.Of(read.Thread, location.Address)}",
                [line]
            );
            execution.Report(HazardKind.UninitializedRead, read.Thread, story);
        }
    }

    public static void Meet(Execution execution, int thread, Gathering gathering)
    {
        var next = execution.States[thread].Next;
        if (
            next.Statement is WarpStatement { Op: WarpOp.ActiveMask }
            && execution.Topology.Seats[thread].Grid.BlockSize > 1
        )
        {
            const string Cause =
                "__activemask(), or a function that uses it: the search lets each lane run alone, and does not try other groups";
            execution.Pass.Note(new Limit(LimitKind.Unsupported, Cause, next.Site));
        }

        if (next.Statement is Ir.Barrier { Site: not null } && execution.Route.IsFresh)
        {
            foreach (var other in gathering.Awaited.Where(other => execution.States[other].Next != next))
            {
                CheckDivergence(execution, thread, other);
            }
        }
    }

    /// <summary>Before a warp is counted at a named barrier.</summary>
    public static void Arrive(Execution execution, WarpArrival arrival)
    {
        var thread = arrival.Lanes[0];
        var next = execution.States[thread].Next;
        if (execution.Barriers.Misuse(execution.States, thread) is { } misuse)
        {
            var name = (next.WaitsNext ? PrimitiveOp.BarrierSync : PrimitiveOp.BarrierArrive).Signature().Name;
            execution.Report(
                new Finding { Fault = new Fail(FaultKind.Assertion, $"{name}: {misuse}") { Site = next.Site } }
            );
        }

        if (execution.Barriers.IsRoundCertain(execution.States, arrival, execution.Graph))
        {
            return;
        }

        // Arrivals that have overtaken reads may be in an order that no timing gives.
        const string Cause =
            "which warps meet at this named barrier depends on their timing, since nothing orders this arrival after the barrier's last use: the search tries one order";
        if (execution.Graph.HasGaps)
        {
            throw new UnsupportedException(Cause, next.Site);
        }

        execution.Pass.Note(new Limit(LimitKind.Unsupported, Cause, next.Site));
    }

    /// <summary>A block may not have started until it has sent some signal, and may end unless one reaches it. Any counts, however weak.</summary>
    public static void CheckAbsentBlocks(Execution execution)
    {
        var graph = execution.Graph;
        var seats = execution.Topology.Seats;
        List<Event> visits =
        [
            .. graph
                .Locations.Where(location => Topology.IsShared(location.Address))
                .SelectMany(location => location.Accesses)
                .Where(access => Topology.OwnerOf(access.Location!.Address) != seats[access.Thread].Block),
        ];
        if (visits.Count == 0)
        {
            return;
        }

        graph.Clocks.SetAll(Strengthening.All);
        var faults = visits
            .ConvertAll(visit => (Visit: visit, State: Absence(visit)))
            .FindAll(fault => fault.State is not null);
        graph.Clocks.SetAll();
        foreach (var (visit, state) in faults)
        {
            var site = visit.Instruction.Site;
            var target = seats[Topology.OwnerOf(visit.Location!.Address)].BlockIndex;
            StoryLine[] lines =
            [
                new(site, $"{execution.Names.Who(visit.Thread)} reached into block {target} here"),
                new(
                    null,
                    "a cluster barrier, as by cluster.sync(), must come before such accesses, and another after them"
                ),
            ];
            execution.Report(
                HazardKind.AbsentBlock,
                visit.Thread,
                new Story(site, $"access to the shared memory of a block that {state}", [.. lines])
            );
        }

        string? Absence(Event visit)
        {
            var owners = graph.Threads[seats[Topology.OwnerOf(visit.Location!.Address)].BlockThreads];
            if (!Array.Exists(owners, events => graph.HappensBefore(events[0], visit, 0)))
            {
                return "may not have started";
            }

            return Array.Exists(owners, events => graph.HappensBefore(visit, events[^1], 0)) ? null : "may have ended";
        }
    }

    private static void CheckDivergence(Execution execution, int thread, int other)
    {
        var site = execution.States[thread].Next.Site!;
        var theirs = execution.States[other].Next;
        var who = execution.Names.Who(other);
        if (theirs.Operation == Operation.Barrier)
        {
            if (theirs.Site is not null && theirs.Site != site)
            {
                Report(
                    HazardKind.BarrierDivergence,
                    "barrier divergence",
                    new(theirs.Site, $"{who} waited at another, at {Stories.Place(theirs.Site)}")
                );
            }
        }
        else if (theirs.Site is { } exit)
        {
            Report(
                HazardKind.ReturnBeforeBarrier,
                "barrier after some threads have returned",
                new(
                    exit,
                    $"{who} had returned at {Stories.Place(exit)}, which NVIDIA's chips allow and OpenCL does not"
                )
            );
        }
        else
        {
            Report(
                HazardKind.BarrierDivergence,
                "barrier divergence",
                new(null, $"{who} went past it to the end of the kernel")
            );
        }

        void Report(HazardKind kind, string headline, StoryLine whatTheOtherDid)
        {
            var waited = new StoryLine(
                site,
                $"{execution.Names.Who(thread)} waited at this barrier{Stories.Callers(site)}"
            );
            execution.Report(kind, thread, new Story(site, headline, [waited, whatTheOtherDid]));
        }
    }
}
