namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>One run of an access, by a name that holds from one run of the job to the next, and after fences are added.</summary>
/// <param name="Launch">Counts the job's launches, where those that may overlap are one.</param>
/// <param name="Occurrence">Counts the thread's runs of the point. All the rounds of one wait are one.</param>
internal readonly record struct AccessName(int Launch, int Thread, int Point, int Occurrence);

/// <param name="Follows">The place in the order of an earlier access with which it is to conflict.</param>
internal readonly record struct ForcedAccess(AccessName Name, int? Follows = null)
{
    /// <summary>Its thread stands still afterwards, until the order is through.</summary>
    public bool Parks { get; init; }

    /// <summary>It is the first of its block's part, so its thread can come to it while no other has begun.</summary>
    public bool Leads { get; init; }
}

/// <summary>How the last access of an order is to come before the first, which closes a cycle.</summary>
internal enum Closing
{
    /// <summary>It is not: the order is an interleaving.</summary>
    None,

    /// <summary>The first writes, and the last reads an older value or puts its own before that.</summary>
    PassesFirst,

    /// <summary>The first reads, and takes its value late, from the last.</summary>
    FeedsFirst,
}

/// <summary>Accesses that are to happen one after another.</summary>
internal sealed record ForcedOrder(ImmutableArray<ForcedAccess> Accesses, Closing Closing)
{
    /// <summary>None begins before the leading threads all stand ready. Otherwise the first to come has the others hurried along.</summary>
    public bool Gathers { get; init; }

    /// <summary>Afterwards its threads go on in step with each other, and not one after another from the last.</summary>
    public bool EndsInStep { get; init; }
}

/// <summary>Who runs while no order says otherwise.</summary>
internal enum BaseSchedule
{
    /// <summary>Each warp runs for as long as it can, from the first.</summary>
    Ascending,
    Descending,

    /// <summary>Each makes one access in its turn.</summary>
    Interleaved,
    Shuffled,
}

/// <summary>All that decides a steered run. Without orders it is sequentially consistent.</summary>
/// <param name="Seed">Of the job too, so that a run has the inputs of the trace from which it was planned.</param>
internal sealed record ForcingPlan(ulong Seed, BaseSchedule Schedule)
{
    public ImmutableArray<ForcedOrder> Orders { get; init; } = [];

    /// <summary>The turns for which threads are held while no order advances.</summary>
    public long Patience { get; init; }

    public bool Traces { get; init; }

    /// <summary>The words on which earlier runs saw threads conflict. A trace has most room for these; null is for all.</summary>
    public IReadOnlySet<(int Launch, Word Word)>? Focus { get; init; }
}

/// <summary>What came of a plan.</summary>
/// <param name="Realised">For each of its orders, whether all happened as planned, conflicts and closing included.</param>
/// <param name="Traces">One for each of the user's launches, where asked for.</param>
internal sealed record ForcedRun(ForcingPlan Plan, ImmutableArray<bool> Realised, ImmutableArray<ConflictTrace> Traces);
