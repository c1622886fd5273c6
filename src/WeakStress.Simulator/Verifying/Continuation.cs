using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

internal enum StepEnd
{
    Moved,
    AtLoopHead,

    /// <summary>It waits at a meeting.</summary>
    Blocked,

    /// <summary>It has returned, or has come to something that only the search itself can judge.</summary>
    Left,
}

/// <summary>One step of a <see cref="Continuation"/>, with what an access saw and wrote.</summary>
internal sealed record Step(int Thread, Instruction Instruction, StepEnd End)
{
    public long Address { get; init; }

    public ulong Seen { get; init; }

    public ulong? Written { get; init; }

    public bool ChangesMemory => Written is { } value && value != Seen;
}

/// <summary>
/// Goes on from the end of an execution, with every read seeing the last write. Every store becomes visible in the end,
/// so a cycle of its states is an execution that never ends.
/// </summary>
internal sealed class Continuation
{
    private readonly Topology topology;
    private readonly FinalMemory memory;
    private readonly LocalState[] states;
    private readonly NamedBarriers barriers;
    private readonly bool[] isOwn;
    private readonly Dictionary<long, ulong> words;

    public Continuation(
        Topology topology,
        LocalState[] states,
        NamedBarriers barriers,
        FinalMemory memory,
        Dictionary<long, ulong>? words = null
    )
    {
        this.topology = topology;
        this.memory = memory;
        this.states = [.. states];
        this.barriers = barriers.Copy();
        this.words = words is null ? [] : new(words);
        isOwn = new bool[states.Length];
    }

    /// <summary>This one must take no more steps afterwards.</summary>
    public Continuation Copy() => new(topology, states, barriers, memory, words);

    public UInt128 Hash(int[] threads)
    {
        var hash = barriers.Hash();
        foreach (var thread in threads)
        {
            // A thread that is counted at a meeting has got further than one that only stands before it.
            var isCounted = states[thread].Status == ThreadStatus.AtMeeting;
            hash += states[thread].Hash((2 * (ulong)thread) + (isCounted ? 1UL : 0));
        }

        foreach (var (word, value) in words)
        {
            hash += Bits.Hash(~(ulong)word, value) - Bits.Hash(~(ulong)word, memory.Word(word));
        }

        return hash;
    }

    public Step Take(int thread)
    {
        var state = Own(thread);
        state.Run();
        var next = state.Next;
        var end = StepEnd.Moved;
        if (next.Operation == Operation.Access)
        {
            return Access(thread, state);
        }

        if (next.IsMeeting)
        {
            end = Meet(thread, state) ? StepEnd.Moved : StepEnd.Blocked;
        }
        else if (next.Operation is Operation.Exit or Operation.Fail or Operation.Unsupported)
        {
            end = StepEnd.Left;
        }
        else
        {
            Meetings.Announce(state);
            state.Run();
        }

        return Ending(new Step(thread, next, end), state);
    }

    private static Step Ending(Step step, LocalState state) =>
        step.End == StepEnd.Moved && state.Next.Operation == Operation.LoopHead
            ? step with
            {
                End = StepEnd.AtLoopHead,
            }
            : step;

    private LocalState Own(int thread)
    {
        if (!isOwn[thread])
        {
            states[thread] = states[thread].Copy();
            isOwn[thread] = true;
        }

        return states[thread];
    }

    private Step Access(int thread, LocalState state)
    {
        var access = state.Next;
        var address = topology.AddressOf(thread, access.Access.Space, state.ValueOf(access.First));
        var word = Bits.WordOf(address);
        var held = words.TryGetValue(word, out var changed) ? changed : memory.Word(word);
        var seen = Bits.Extract(held, address, access.Bytes);
        var written = access.Written(seen, state.ValueOf(access.Second), state.ValueOf(access.Third));
        if (written is { } value)
        {
            words[word] = Bits.Insert(held, address, access.Bytes, value);
        }

        state.Pass(seen);
        state.Run();
        return Ending(
            new Step(thread, access, StepEnd.Moved)
            {
                Address = address,
                Seen = seen,
                Written = written,
            },
            state
        );
    }

    private bool Meet(int thread, LocalState state)
    {
        var awaitsNobody = Meetings.AwaitsNobody(topology.Seats[thread], state.Next);
        state.Status = ThreadStatus.AtMeeting;
        if (
            (awaitsNobody ? new Gathering([thread], []) : Meetings.Find(topology, states, barriers, thread))
            is not { } gathering
        )
        {
            return false;
        }

        if (gathering.Round is { } round)
        {
            barriers.Leave(round);
        }
        else if (state.Next.Operation == Operation.BarrierArrive)
        {
            barriers.Arrive(states, new WarpArrival(topology.Seats[thread].Warp, gathering.Members, []));
        }

        var results = Array.ConvertAll(gathering.Members, member =>
            Meetings.Result(topology, states, member, gathering)
        );
        foreach (var (member, result) in gathering.Members.Zip(results))
        {
            var leaving = Own(member);
            leaving.Status = ThreadStatus.Running;
            Meetings.Leave(leaving, result, default);
            leaving.Run();
        }

        return true;
    }
}
