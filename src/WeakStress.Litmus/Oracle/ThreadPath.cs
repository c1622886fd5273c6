using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

internal enum PathEnd
{
    Finished,

    /// <summary>It has gone round a loop that changed nothing, and may do so for ever.</summary>
    Spinning,

    /// <summary>It has reached the loop bound.</summary>
    Cut,

    /// <summary>It stands before a barrier that another thread never reaches.</summary>
    Waiting,
}

/// <summary>One way through a thread's branches, with the values of its reads left open. It changes only while it is being explored.</summary>
internal sealed record ThreadPath
{
    public List<MemoryEvent> Events { get; private init; } = [];

    public List<Assumption> Assumptions { get; private init; } = [];

    /// <summary>What is added to addresses, which must come to zero.</summary>
    public List<(Term Offset, Instruction Source)> Offsets { get; private init; } = [];

    public Dictionary<string, Symbol> Registers { get; private init; } = [];

    public Dictionary<string, LoopVisit> Loops { get; private init; } = [];

    public int Next { get; set; }

    public int Forks { get; set; }

    /// <summary>The backward jumps so far.</summary>
    public int Laps { get; set; }

    public UInt128 ControlReads { get; set; }

    public PathEnd End { get; set; }

    /// <summary>It includes a round of a loop that changed nothing. Such a round adds no final state, but it can race.</summary>
    public bool Idled { get; set; }

    public Symbol this[string register] => Registers.GetValueOrDefault(register) ?? new Symbol(new Known(0));

    public ThreadPath Copy() =>
        this with
        {
            Events = [.. Events],
            Assumptions = [.. Assumptions],
            Offsets = [.. Offsets],
            Registers = new(Registers),
            Loops = new(Loops),
        };
}

/// <summary>A path as it was when it last passed the head of a loop.</summary>
/// <param name="Rounds">Those so far that changed something and depended on a read.</param>
internal sealed record LoopVisit(
    int EventCount,
    int Forks,
    Dictionary<string, Symbol> Registers,
    int Rounds,
    bool Idled
);
