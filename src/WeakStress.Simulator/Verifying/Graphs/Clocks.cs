using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying.Graphs;

/// <summary>What may be supposed of the code, to learn why two accesses are unordered.</summary>
[Flags]
internal enum Strengthening
{
    None = 0,
    Releases = 1,
    Acquires = 2,
    WideFences = 4,
    WideAtomics = 8,
    BothSpaces = 16,
    All = Releases | Acquires | WideFences | WideAtomics | BothSpaces,
}

/// <summary>Works out happens-before as vector clocks: program order, meetings, and PTX's release and acquire patterns.</summary>
internal sealed class Clocks(ExecutionGraph graph)
{
    private readonly int threads = graph.Topology.Threads;
    private readonly Spaces[] planes = graph.Topology.Planes;
    private readonly int[] zero = new int[graph.Topology.Threads * graph.Topology.Planes.Length];
    private Strengthening supposed;
    private IReadOnlyCollection<Event> hidden = [];

    /// <summary>The clock in the making. Events share a clock until one of them learns something.</summary>
    private int[] clock = [];
    private bool ownsClock;

    /// <summary>Some event happens before itself.</summary>
    public bool HasCycle { get; private set; }

    /// <summary>Answers a question as if nothing were acquired through these reads.</summary>
    public bool Without(IReadOnlyCollection<Event> reads, Func<bool> question)
    {
        hidden = reads;
        SetAll();
        var answer = question();
        hidden = [];
        SetAll();
        return answer;
    }

    public void Set(Event each)
    {
        clock = each.Index == 0 ? zero : graph.Threads[each.Thread][each.Index - 1].Clock;
        ownsClock = false;
        if (each.Meeting is { } meeting)
        {
            Leave(meeting);
        }

        var instruction = each.Instruction;
        if (instruction.Operation == Operation.Access)
        {
            AcquireAt(each);
        }
        else if (instruction.Acquires)
        {
            AcquireBefore(each);
        }

        each.Clock = clock;
    }

    /// <summary>For a read that has gained or lost its source.</summary>
    public void Update(Event read)
    {
        if (graph.HasSuccessors(read))
        {
            SetAll();
        }
        else if (read.Instruction.Acquires)
        {
            Set(read);
        }
    }

    public void SetAll(Strengthening strengthening = Strengthening.None)
    {
        supposed = strengthening;
        HasCycle = false;
        graph.Events.ForEach(each => each.Clock = zero);
        for (var isChanged = true; isChanged; )
        {
            isChanged = false;
            graph.Events.ForEach(each => each.Meeting?.Clock = null);
            foreach (var each in graph.Events)
            {
                var before = each.Clock;
                Set(each);
                isChanged |= !before.AsSpan().SequenceEqual(each.Clock);
                for (var plane = 0; plane < planes.Length; plane++)
                {
                    HasCycle |= each.Clock[(plane * threads) + each.Thread] > each.Index;
                }
            }
        }

        supposed = Strengthening.None;
    }

    /// <summary>Whether some acquire could learn through the read what its thread does not know yet.</summary>
    public bool CarriesNews(Event read, Event source)
    {
        if (!read.Instruction.IsAtomic)
        {
            return false;
        }

        var first = graph.AreMorallyStrong(source, read) ? source : null;
        for (var write = first; write is not null; write = graph.Observed(write))
        {
            var mayRelease = write.Location!.HasReleases;
            if (IsNew(mayRelease ? write : write.ReleaseFence))
            {
                return true;
            }
        }

        return false;

        bool IsNew(Event? release) =>
            release is not null
            && !(graph.HappensBefore(release, read, 0) && graph.HappensBefore(release, read, planes.Length - 1));
    }

    private bool Supposes(Strengthening strengthening) => (supposed & strengthening) != 0;

    private void Leave(Meeting meeting)
    {
        if (meeting.Clock is null)
        {
            var own = clock;
            clock = zero;
            foreach (var (arrival, spaces) in meeting.Arrivals)
            {
                Learn(arrival, meeting.PassesFencesOn && Supposes(Strengthening.Releases) ? Spaces.All : spaces);
            }

            meeting.Clock = clock;
            clock = own;
            ownsClock = false;
        }

        var common = meeting.Clock;
        var isCovered = true;
        for (var index = 0; index < common.Length && isCovered; index++)
        {
            isCovered = clock[index] <= common[index];
        }

        if (isCovered)
        {
            clock = common;
            return;
        }

        for (var index = 0; index < common.Length; index++)
        {
            Raise(index, common[index]);
        }
    }

    // An acquire pattern: the read itself, or an earlier one of the same location.
    private void AcquireAt(Event access)
    {
        var instruction = access.Instruction;
        var acquires =
            instruction.Acquires
            || (instruction is { IsAtomic: true, Reads: true } && Supposes(Strengthening.Acquires));
        if (!acquires || access.Location is null)
        {
            return;
        }

        foreach (var read in access.Location.Accesses)
        {
            var isCovered = read != access && read.Instruction.Acquires && read.Instruction.Scope >= instruction.Scope;
            if (read.Thread == access.Thread && read.Index <= access.Index && !isCovered)
            {
                Acquire(access, read);
            }
        }
    }

    // An acquire pattern: any earlier read, and then a fence. A cluster's barrier acquires only from its own arrivals.
    private void AcquireBefore(Event fence)
    {
        var events = graph.Threads[fence.Thread];
        var first = fence.Meeting is null ? 0 : fence.Index;
        for (var index = fence.Index; index >= first; index--)
        {
            var earlier = events[index];
            if (earlier != fence && Covers(earlier.Instruction, fence.Instruction))
            {
                return;
            }

            Acquire(fence, earlier);
            foreach (var (arrival, _) in earlier.Meeting is { PassesFencesOn: true } meeting ? meeting.Arrivals : [])
            {
                AcquireFences(
                    fence,
                    arrival.Instruction is { Operation: Operation.Fence, Releases: true }
                        ? arrival
                        : arrival.ReleaseFence
                );
            }
        }
    }

    private static bool Covers(Instruction earlier, Instruction fence) =>
        earlier is { Operation: Operation.Fence, Acquires: true }
        && earlier.Scope >= fence.Scope
        && (fence.Spaces & ~earlier.Spaces) == 0;

    private void Acquire(Event acquire, Event read)
    {
        if (!read.Instruction.IsAtomic || (read.Instruction.Access.Reduction && !Supposes(Strengthening.Acquires)))
        {
            return;
        }

        // The bound matters only where scopes are supposed, since no graph has a circle of observations.
        var left = read.Location?.Writes.Count;
        for (var write = Observed(read); write is not null && left-- > 0; write = Observed(write))
        {
            if (!write.Instruction.IsAtomic)
            {
                return;
            }

            AcquireFences(acquire, write.ReleaseFence);
            if (Supposes(Strengthening.Releases))
            {
                Synchronise(write, acquire);
            }
            else if (write.Location!.HasReleases)
            {
                AcquireWrites(acquire, write);
            }
        }
    }

    private Event? Observed(Event read)
    {
        if (hidden.Count > 0 && hidden.Contains(read))
        {
            return null;
        }

        return Supposes(Strengthening.WideAtomics) && read.Source is { IsInitial: false }
            ? read.Source
            : graph.Observed(read);
    }

    // A release pattern: a fence, and then any atomic write.
    private void AcquireFences(Event acquire, Event? last)
    {
        for (var fence = last; fence is not null; fence = fence.ReleaseFence)
        {
            if (Synchronise(fence, acquire) && fence.Instruction.Spaces == Spaces.All)
            {
                return;
            }
        }
    }

    // A release pattern: the write itself, or an earlier one to the same location.
    private void AcquireWrites(Event acquire, Event write)
    {
        if (write.Instruction.Releases && Synchronise(write, acquire))
        {
            return;
        }

        foreach (var release in write.Location!.Writes)
        {
            if (release.Instruction.Releases && release.Thread == write.Thread && release.Index < write.Index)
            {
                Synchronise(release, acquire);
            }
        }
    }

    /// <returns>Whether the two are morally strong.</returns>
    private bool Synchronise(Event release, Event acquire)
    {
        if (release.Thread != acquire.Thread && !graph.Reach(release, acquire) && !IsWidened(release, acquire))
        {
            return false;
        }

        Learn(release, release.Instruction.Spaces & acquire.Instruction.Spaces);
        return true;
    }

    private bool IsWidened(Event release, Event acquire)
    {
        var distance = graph.Topology.Distance(release.Thread, acquire.Thread);
        return Holds(release.Instruction) && Holds(acquire.Instruction);

        bool Holds(Instruction end) =>
            end.Scope >= distance || Supposes(end.IsAtomic ? Strengthening.WideAtomics : Strengthening.WideFences);
    }

    private void Learn(Event known, Spaces spaces)
    {
        for (var plane = 0; plane < planes.Length; plane++)
        {
            var first = plane * threads;
            var isOrdered =
                (spaces & planes[plane]) != 0 || (spaces != Spaces.None && Supposes(Strengthening.BothSpaces));

            // While clocks are still growing, knowing an event does not yet mean knowing all that it does.
            var isKnown = clock[first + known.Thread] > known.Index && !graph.HasGaps && supposed == Strengthening.None;
            if (!isOrdered || isKnown)
            {
                continue;
            }

            for (var index = first; index < first + threads; index++)
            {
                Raise(index, known.Clock[index]);
            }

            Raise(first + known.Thread, known.Index + 1);
        }
    }

    private void Raise(int index, int count)
    {
        if (clock[index] >= count)
        {
            return;
        }

        if (!ownsClock)
        {
            clock = (int[])clock.Clone();
            ownsClock = true;
        }

        clock[index] = count;
    }
}
