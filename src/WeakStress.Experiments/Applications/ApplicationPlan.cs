using WeakStress.Devices;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>What a manifest says, or a caller builds in memory: all of an application but its source.</summary>
internal sealed record ApplicationPlan(
    string Name,
    ImmutableArray<BufferPlan> Buffers,
    ImmutableArray<LaunchPlan> Launches
)
{
    public const int MaxBuffers = 256;
    public const int MaxLaunches = 1024;

    /// <summary>For all buffers together.</summary>
    public const long MaxBytes = 64L << 30;

    /// <summary>For one launch.</summary>
    public const int MaxThreads = 1 << 28;

    public ApplicationChoices Choices { get; init; } = new();

    /// <summary>For arguments that name files. Null for a plan that was made in memory.</summary>
    public DataFiles? DataFiles { get; init; }

    /// <summary>New contents for variables that the source defines in global memory.</summary>
    public ImmutableArray<VariablePlan> Variables { get; init; } = [];

    public ImmutableArray<ExpectationPlan> Expectations { get; init; } = [];

    /// <summary>Says what is wrong with a run's output, or gives null.</summary>
    public Func<RunOutput, string?>? PostCondition { get; init; }
}

/// <summary>A part of a plan, which errors can point to.</summary>
internal abstract record PlanItem
{
    /// <summary>The manifest's table for it, if there is one.</summary>
    public Entry Origin { get; init; } = new Entry.Table([]);

    /// <summary>For a buffer or a variable, its address in the program that raw data come from.</summary>
    public long? FormerAddress => (Origin as Entry.Table)?.Find("address")?.AsLongCount(1L << 32, 1L << 62);

    /// <summary>The entry for one of its keys, or else the whole table.</summary>
    public Entry At(string key) => (Origin as Entry.Table)?.Find(key) ?? Origin;
}

/// <param name="Init">Null for zeros.</param>
internal sealed record BufferPlan(string Name, ElementType Type, long Count, Entry? Init = null) : PlanItem
{
    /// <summary>A type of the source's. Until it is looked up, the count is of such elements, or 0 to go by the contents.</summary>
    public Entry? TypeName { get; init; }

    /// <summary>That type, once it is looked up.</summary>
    public DataType? Record { get; init; }
}

/// <param name="Type">How to view its bytes; null for the source's own type.</param>
internal sealed record VariablePlan(string Name, ElementType? Type, Entry? Init) : PlanItem;

/// <param name="Block">Null where the source states it.</param>
internal sealed record LaunchPlan(
    string Kernel,
    Dim3 Grid,
    Dim3? Block,
    ImmutableArray<Entry> Arguments,
    int SharedBytes = 0
) : PlanItem
{
    /// <summary>In blocks. Null where the source states it, or there are none.</summary>
    public Dim3? Cluster { get; init; }

    /// <summary>A GPU's number, or <see cref="LaunchOrder.Host"/>.</summary>
    public int Device { get; init; }

    public int Stream { get; init; }

    /// <summary>The ranges of the axes that are left open. <see cref="Grid"/> has their upper ends.</summary>
    public ImmutableSortedDictionary<int, Entry> OpenGrid { get; init; } = ImmutableSortedDictionary<int, Entry>.Empty;

    /// <summary>Earlier launches, by index, that must have ended.</summary>
    public ImmutableArray<int> After { get; init; } = [];

    /// <summary>It may start once the launch before it in its stream has signalled.</summary>
    public bool IsDependent { get; init; }

    /// <summary>What OpenCL's get_work_dim gives. Null to go by the sizes.</summary>
    public int? Dimensions { get; init; }

    /// <summary>Where OpenCL's global ids start, along all three axes. Empty for zeros.</summary>
    public ImmutableArray<long> GlobalOffset { get; init; } = [];

    /// <summary>It is a copy or a fill, which its table describes, and has no kernel.</summary>
    public bool IsTransfer => TransferLaunch.IsSpeltBy(Origin);
}

/// <param name="Buffer">A buffer, or a variable of the source.</param>
internal sealed record ExpectationPlan(string Buffer, Entry Values, double Tolerance = 0, bool Unordered = false)
    : PlanItem;
