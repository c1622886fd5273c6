using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>Compares each access with all the others to its bytes. Two race if some order of the seq_cst fences leaves them unordered.</summary>
internal sealed class RaceCheck(Execution execution, Postponements postponements)
{
    private static readonly (Strengthening Supposed, RaceCause Cause)[] Causes =
    [
        (Strengthening.WideFences, RaceCause.FenceTooNarrow),
        (Strengthening.WideAtomics, RaceCause.AtomicTooNarrow),
        (Strengthening.BothSpaces, RaceCause.WrongSpace),
        (Strengthening.Acquires, RaceCause.NoAcquire),
        (Strengthening.Releases, RaceCause.NoRelease),
        (Strengthening.All, RaceCause.NoRelease),
    ];

    private readonly ExecutionGraph graph = execution.Graph;
    private readonly SearchPass pass = execution.Pass;

    private bool Reports => pass.Options.ChecksRaces && execution.Route.IsFresh && !graph.HasGaps;

    /// <summary>For an access that has just been made. While there are gaps, reports wait for <see cref="CheckAll"/>.</summary>
    public void Check(Event access)
    {
        var location = access.Location!;
        Compare(access, location);
        foreach (var overlap in location.Overlaps)
        {
            Compare(access, overlap);
        }

        if (access is { Instruction.NeedsInitialising: true, Source.IsInitial: true } && Reports)
        {
            Hazards.ReadInitial(execution, access);
        }
    }

    public void CheckAll()
    {
        foreach (var location in graph.Locations)
        {
            location.Accesses.ForEach(Check);
            if (location.Overlaps.Length > 0)
            {
                NoteMixedSizes(location.Accesses.FirstOrDefault(), "while a later access overtakes a read");
            }
        }
    }

    /// <summary>Whether a read that is about to be made could race with an access so far.</summary>
    public bool MayRace(Event read)
    {
        var location = read.Location!;
        return Races(location) || Array.Exists(location.Overlaps, Races);

        bool Races(Location other)
        {
            foreach (var access in other.Accesses)
            {
                var conflicts = access.Thread != read.Thread && (access.Writes || read.Instruction.MayWrite);
                if (conflicts && !AreMorallyStrong(access, read) && !graph.Causes(access, read))
                {
                    return true;
                }
            }

            return false;
        }
    }

    /// <summary>What the write stored, under the bytes that later writes of other sizes have replaced.</summary>
    public ulong ValueSeen(Event read, Event source)
    {
        var location = read.Location!;
        if (location.Overlaps.Length == 0)
        {
            return source.Written;
        }

        var word = Bits.Insert(0, location.Address, location.Bytes, source.Written);
        var later = location
            .Overlaps.SelectMany(other => other.Writes)
            .Where(write =>
                !write.IsInitial && (source.IsInitial || !graph.Causes(write, source)) && graph.Causes(write, read)
            )
            .OrderBy(write => write.Stamp);
        foreach (var write in later)
        {
            word = Bits.Insert(word, write.Location!.Address, write.Location.Bytes, write.Written);
            if (!write.Location.IsLinear || (read.Instruction.IsAtomic && source.Source is not null))
            {
                NoteMixedSizes(read, "that atomics update");
            }
        }

        return Bits.Extract(word, location.Address, location.Bytes);
    }

    /// <summary>PTX counts volatile accesses as relaxed, so they are no race. Where nobody waits on the word, they may be stale data.</summary>
    public void CheckVolatileData()
    {
        foreach (var location in graph.Locations.Where(each => pass.Options.ChecksRaces && each.IsContended))
        {
            var isSignal = location.Accesses.Exists(access => access.Instruction.IsWaitedOn);
            foreach (
                var access in location.Accesses.Where(each => each.Instruction is { IsVolatile: true, Site: not null })
            )
            {
                if (isSignal)
                {
                    pass.NoteSignal(access.Instruction.Site!);
                    continue;
                }

                foreach (
                    var other in location.Accesses.Where(other =>
                        Conflict(other, access) && graph.AreMorallyStrong(other, access)
                    )
                )
                {
                    ReportIfUnordered(RaceKind.VolatileData, other, access);
                }
            }
        }
    }

    private static bool Conflict(Event one, Event other) => one.Thread != other.Thread && (one.Writes || other.Writes);

    private static bool IsReadOnly(Event access) =>
        access.Instruction is { Access: { ReadOnly: true, Space: Space.Global }, MayWrite: false };

    private bool AreMorallyStrong(Event one, Event other) =>
        one.Location == other.Location && graph.AreMorallyStrong(one, other);

    private void NoteMixedSizes(Event? access, string when) =>
        pass.Note(
            new Limit(
                LimitKind.Unsupported,
                $"accesses of different sizes to one word {when}",
                access?.Instruction.Site
            )
        );

    private void Compare(Event access, Location location)
    {
        foreach (var other in access.Writes ? location.Accesses : location.Writes)
        {
            if (other.IsInitial || other == access)
            {
                continue;
            }

            if (Reports && (IsReadOnly(access) || IsReadOnly(other)))
            {
                CheckReadOnly(other, access);
            }

            // One that fills a gap may come before an access that has already chosen without it.
            location.IsContended |= graph.HasGaps && graph.HappensBefore(access, other, location.Plane);
            if (other.Thread == access.Thread)
            {
                continue;
            }

            if (graph.HappensBefore(other, access, location.Plane))
            {
                CheckCoherent(other, access);
            }
            else if (!graph.HappensBefore(access, other, location.Plane))
            {
                NoteUnordered(other, access);
            }
        }
    }

    private void NoteUnordered(Event other, Event access)
    {
        access.Location!.IsContended = true;
        other.Location!.IsContended = true;
        if (AreMorallyStrong(other, access))
        {
            return;
        }

        if (
            other.Location != access.Location
            && (other.Instruction.Access.Widened || access.Instruction.Access.Widened)
        )
        {
            throw new UnsupportedException(
                "the search has no model of 8- and 16-bit atomics beside other accesses to their word",
                access.Instruction.Site
            );
        }

        access.Location.MayRace = true;
        other.Location.MayRace = true;
        if (access.Writes && other.Writes && (access.Instruction.Reads || other.Instruction.Reads))
        {
            postponements.NoteRacingUpdates(access.Location);
        }

        if (Reports)
        {
            ReportIfUnordered(KindOf(other, access), other, access);
        }

        if (other.Location != access.Location && !graph.HasGaps && !graph.Causes(other, access))
        {
            NoteMixedSizes(access, "that nothing but seq_cst fences orders, or that race");
        }
    }

    private RaceKind KindOf(Event one, Event other)
    {
        var first = one.Instruction;
        var second = other.Instruction;
        if ((first.IsFirstGuess && second.IsAtomic) || (second.IsFirstGuess && first.IsAtomic))
        {
            return RaceKind.FirstGuess;
        }

        if (first.Update is not null && second.Update is not null && graph.AreInScope(one, other))
        {
            return RaceKind.MixedUpdates;
        }

        var areLikeStores =
            !first.Reads && !second.Reads && one.Location == other.Location && one.Written == other.Written;
        return areLikeStores ? RaceKind.SameValue : RaceKind.DataRace;
    }

    private bool IsOfEarlierLaunch(Event earlier, Event later)
    {
        var grid = execution.Topology.Seats[earlier.Thread].Grid;
        return Array.Exists(execution.Topology.Seats[later.Thread].Grid.After, each => each.Index == grid.Index);
    }

    // Nothing orders a write before a load by the read-only path, not even program order.
    private void CheckReadOnly(Event other, Event access)
    {
        var load = IsReadOnly(access) ? access : other;
        var write = IsReadOnly(access) ? other : access;
        var seats = execution.Topology.Seats;
        var isOverwritten = graph.HappensBefore(load, write, 0);
        if (
            IsOfEarlierLaunch(write, load)
            || (isOverwritten && seats[load.Thread].Grid.Index != seats[write.Thread].Grid.Index)
        )
        {
            return;
        }

        var kind = load.Instruction.IsFirstGuess ? RaceKind.FirstGuess : RaceKind.DataRace;
        Report(isOverwritten ? RaceKind.ReadOnlyOverwritten : kind, other, access, RaceCause.ReadOnlyLoad);
    }

    // No fence carries a value to another block through a shader's buffer that is not coherent.
    private void CheckCoherent(Event write, Event access)
    {
        var isIncoherent =
            write.Instruction.Access.Incoherent || access.Instruction is { Access.Incoherent: true, MayWrite: false };
        var seats = execution.Topology.Seats;
        var isStranded = isIncoherent && write.Writes && seats[write.Thread].Block != seats[access.Thread].Block;
        if (isStranded && Reports && !IsOfEarlierLaunch(write, access) && (access.Writes || access.Source == write))
        {
            Report(RaceKind.DataRace, write, access, RaceCause.NotCoherent);
        }
    }

    private void ReportIfUnordered(RaceKind kind, Event earlier, Event later)
    {
        if (IsKnown(kind, earlier, later) || graph.Causes(earlier, later) || graph.Causes(later, earlier))
        {
            return;
        }

        if (graph.SeqCstFences.Count > 1 && !new Consistency(graph, pass.Tick) { Unordered = (earlier, later) }.Holds())
        {
            postponements.Widen(default);
            return;
        }

        Report(kind, earlier, later, CauseOf(earlier, later));
    }

    private bool IsKnown(RaceKind kind, Event one, Event other) =>
        one.Instruction.Site is not { } first
        || other.Instruction.Site is not { } second
        || (kind != RaceKind.DataRace && pass.HasWarned((kind, new SitePair(first, second))));

    private void Report(RaceKind kind, Event earlier, Event later, RaceCause cause)
    {
        if (IsKnown(kind, earlier, later))
        {
            return;
        }

        var names = execution.Names;
        var distance = execution.Topology.Distance(earlier.Thread, later.Thread);
        var race = new Race(
            kind,
            names.KernelOf(later.Thread),
            names.Of(later.Thread, later.Location!.Address),
            names.PartyOf(earlier),
            names.PartyOf(later),
            distance,
            new Explanation(cause, [])
        );
        execution.Report(new Finding { Race = race });
    }

    private RaceCause CauseOf(Event earlier, Event later)
    {
        if (earlier.Instruction.IsAtomic && later.Instruction.IsAtomic && !AreMorallyStrong(earlier, later))
        {
            return earlier.Location == later.Location ? RaceCause.AtomicTooNarrow : RaceCause.MixedSizes;
        }

        foreach (var (supposed, cause) in Causes)
        {
            graph.Clocks.SetAll(supposed);
            var isOrdered = graph.Causes(earlier, later) || graph.Causes(later, earlier);
            graph.Clocks.SetAll();
            if (isOrdered)
            {
                return cause;
            }
        }

        var first = execution.Topology.Seats[earlier.Thread].Grid;
        var second = execution.Topology.Seats[later.Thread].Grid;
        if (first.Index != second.Index)
        {
            return first.Primaries.Length + second.Primaries.Length > 0
                ? RaceCause.NoWaitForPrimary
                : RaceCause.LaunchesOverlap;
        }

        return earlier.Instruction.IsAtomic != later.Instruction.IsAtomic
            ? RaceCause.PlainAccessToAtomic
            : Explanation.Unordered(execution.Topology.Distance(earlier.Thread, later.Thread)).Cause;
    }
}
