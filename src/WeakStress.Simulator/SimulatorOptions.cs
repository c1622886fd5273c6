using WeakStress.Ir;
using WeakStress.Simulator.Exploration;
using WeakStress.Simulator.Exploration.Forcing;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator;

internal enum SimulatedModel
{
    /// <summary>The scoped memory model of PTX.</summary>
    Ptx,

    SequentiallyConsistent,
}

/// <summary>With the job and its seed, all that decides a simulated run.</summary>
internal sealed record SimulatorOptions
{
    public SimulatedModel Model { get; init; }

    public bool CheckRaces { get; init; }

    /// <summary>
    /// The job sets all the memory that it uses, so it can start again. The machine then records little of pages on which
    /// threads have never met, and repeats a run in which they do after all. It changes no result.
    /// </summary>
    public bool IsRepeatable { get; init; }

    /// <summary>
    /// The blocks that fit at once. Where it is null, a run starts with some, and takes on more while those wait,
    /// up to what the largest GPUs hold.
    /// </summary>
    public int? ResidentBlocks { get; init; }

    /// <summary>Holds back some of the reorderings that the seed asks for.</summary>
    public ReorderingScript Script { get; init; } = ReorderingScript.All;

    /// <summary>Takes the place of the seed and the script.</summary>
    public Choices? Replay { get; init; }

    /// <summary>Steers the run in place of the seed.</summary>
    public ForcingPlan? Plan { get; init; }

    /// <summary>For whoever makes the job: the seeds that stand for steered runs.</summary>
    public IReadOnlyDictionary<ulong, ForcingPlan>? Plans { get; init; }

    public bool RecordsChoices { get; init; }

    public bool CountsSites { get; init; }

    /// <summary>A modelled machine is run for its cost: it does nothing just to provoke a bug, and waiting threads really spin.</summary>
    public bool IsMeasured { get; init; }

    /// <summary>Whether to record the steps of each launch, with the write that each read saw.</summary>
    public bool Traces { get; init; }

    /// <summary>Ends the job as hung after this many turns in place of its timeout, so that a timeout can be repeated exactly.</summary>
    public long? TurnLimit { get; init; }

    /// <summary>Whether to describe the first reorderings, with what would have prevented each.</summary>
    public bool Explain { get; init; }

    /// <summary>What the source calls an address, given the launch's index.</summary>
    public Func<int, Space, long, string?>? NameOf { get; init; }

    /// <summary>For a job with a host: the two see each other's writes while it runs, so it cannot start again. A job that needs it gets it.</summary>
    public bool IsLive { get; init; }

    /// <summary>What findings call a launch, by its index. Null to go by that.</summary>
    public Func<int, PartyLaunch>? DescribeLaunch { get; init; }

    /// <summary>The size of the floats in the buffer at a global address, if it holds floats.</summary>
    public Func<long, int?>? FloatBytesAt { get; init; }
}
