using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>What the search knows of a read.</summary>
internal sealed class Reading(Event read)
{
    public Event Read { get; } = read;

    /// <summary>The last that it had.</summary>
    public Offer? Offer { get; set; }

    /// <summary>How many of its location's writes it has been offered.</summary>
    public int Offered { get; set; }

    /// <summary>An access has come that may race with a failed round, so those are to be offered after all.</summary>
    public bool Reconsiders { get; set; }

    public bool IsOvertaken { get; set; }
}

/// <summary>Carries out the accesses of one execution.</summary>
internal sealed class Accesses
{
    private readonly Execution execution;
    private readonly ExecutionGraph graph;
    private readonly Sources sources;
    private readonly List<Reading?> readings = [];
    private readonly List<Reading> waiting = [];
    private int named;

    public Accesses(Execution execution)
    {
        this.execution = execution;
        graph = execution.Graph;
        Postponements = new Postponements(execution, ReadingOf);
        Races = new RaceCheck(execution, Postponements);
        sources = new Sources(execution, Postponements, Races);
    }

    public Postponements Postponements { get; }

    public RaceCheck Races { get; }

    public IReadOnlyList<Reading> Waiting => waiting;

    public void Perform(int thread)
    {
        var state = execution.States[thread];
        var instruction = state.Next;
        var access = execution.EventFor(thread);
        var address = state.DependenciesOf(instruction.First);
        if (address.Overlaps(Dependencies.Unknown))
        {
            state.Events++;
            state.Pass(0, Dependencies.Unknown);
            return;
        }

        if (access.Location is null)
        {
            Locate(access, state, address);
        }

        var operands = state.DependenciesOf(instruction.Second) | state.DependenciesOf(instruction.Third);
        var result = instruction.Reads ? Read(ReadingOf(access)!, state, operands) : default(BitSet);
        if (result is not { } dependsOn)
        {
            state.Status = ThreadStatus.Waiting;
            return;
        }

        // What an exchange writes does not depend on what it reads.
        var needs = access.Needs | operands | (instruction.Update == AtomicOp.Exchange ? default : dependsOn);
        if (instruction.MayWrite && !access.Writes && !needs.Overlaps(Dependencies.Unknown))
        {
            access.WriteNeeds = needs;
            Write(
                access,
                instruction.Written(access.Seen, state.ValueOf(instruction.Second), state.ValueOf(instruction.Third))
            );
        }

        state.Events++;
        state.Pass(access.Seen, dependsOn);
    }

    /// <summary>Lets a thread go on without the read that it waits at, where that could bring about a write.</summary>
    public bool TryOvertake()
    {
        foreach (var reading in execution.Pass.Reach.Overtakes ? waiting : [])
        {
            var thread = reading.Read.Thread;
            var state = execution.States[thread];
            var isAtRead = state.Status == ThreadStatus.Waiting && state.Events == reading.Read.Index;
            if (isAtRead && Overtaking.MayAct(state))
            {
                reading.IsOvertaken = true;
                execution.Wake(thread);
                return true;
            }
        }

        return false;
    }

    private Reading? ReadingOf(Event read) => read.Stamp < readings.Count ? readings[read.Stamp] : null;

    private void Locate(Event access, LocalState state, BitSet addressNeeds)
    {
        var instruction = access.Instruction;
        var address = execution.Topology.AddressOf(
            access.Thread,
            instruction.Access.Space,
            state.ValueOf(instruction.First)
        );
        access.Location = graph.LocationAt(address, instruction.Bytes);
        access.Needs |= addressNeeds;
        if (!instruction.Reads)
        {
            if (!instruction.IsAtomic && state.DependenciesOf(instruction.Second).Overlaps(Dependencies.Unknown))
            {
                access.Location.LateStores = [.. access.Location.LateStores, access];
            }

            return;
        }

        if (instruction.IsAtomic && named < Dependencies.MostReads)
        {
            access.Name = BitSet.Of(named++);
        }

        while (readings.Count <= access.Stamp)
        {
            readings.Add(null);
        }

        readings[access.Stamp] = new Reading(access) { IsOvertaken = access != graph.Threads[access.Thread][^1] };
    }

    /// <returns>What the value depends on, or null where the thread must wait.</returns>
    private BitSet? Read(Reading reading, LocalState state, BitSet operands)
    {
        var read = reading.Read;
        if (read.Source is null && (reading.Offered < read.Location!.Writes.Count || reading.Reconsiders))
        {
            Choose(reading, state, areOperandsKnown: !operands.Overlaps(Dependencies.Unknown));
        }

        if (read.Source is { } source)
        {
            return read.Name | read.Needs | source.WriteNeeds;
        }

        if (!reading.IsOvertaken)
        {
            return null;
        }

        execution.GoAhead(read.Thread);
        return Dependencies.Unknown;
    }

    private void Choose(Reading reading, LocalState state, bool areOperandsKnown)
    {
        var read = reading.Read;
        var location = read.Location!;
        var decision = execution.Route.Repeat() ?? sources.Decide(reading, state, areOperandsKnown);
        var isFirst = reading.Offer is null;
        reading.Offer = decision.Offer;
        reading.Offered = location.Writes.Count;
        reading.Reconsiders = false;
        if (decision.Waits)
        {
            sources.Twins.NoteRefusal(reading, state);
            if (isFirst)
            {
                waiting.Add(reading);
            }

            return;
        }

        if (!isFirst)
        {
            waiting.Remove(reading);
        }

        var source = location.Writes[decision.Offer.Sources[decision.Choice]];
        Postponements.NoteChoice(reading, source, hasWaited: !isFirst);
        graph.Read(read, source);
        read.Past |= read.Name | source.Past;
        read.Seen = Races.ValueSeen(read, read.Source!);
        var writes =
            areOperandsKnown
            && read.Instruction.Written(read.Seen, 0, state.ValueOf(read.Instruction.Third)) is not null;
        if (!writes || read.Writes)
        {
            Races.Check(read);
            WakeWaiters(read);
        }
    }

    private void Write(Event write, ulong? value)
    {
        if (value is null)
        {
            return;
        }

        graph.Write(write, value.Value);
        Races.Check(write);
        Postponements.NoteWrite(write);
        WakeWaiters(write);
    }

    private void WakeWaiters(Event access)
    {
        foreach (var reading in waiting)
        {
            var read = reading.Read;
            var isSameLocation = read.Location == access.Location;
            if (read == access || !(isSameLocation || access.Location!.Overlaps.Contains(read.Location)))
            {
                continue;
            }

            var conflicts = access.Writes || read.Instruction.MayWrite;
            var isStrong = isSameLocation && graph.AreMorallyStrong(access, read);
            reading.Reconsiders |= conflicts && !isStrong && reading.Offer!.Idle.Length > 0;
            if (reading.Reconsiders || (access.Writes && isSameLocation))
            {
                execution.Wake(read.Thread);
            }
        }
    }
}
