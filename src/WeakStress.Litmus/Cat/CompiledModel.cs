namespace WeakStress.Litmus.Cat;

/// <summary>An axiom, or the condition under which a flag is raised.</summary>
internal sealed record Check(string Name, CheckKind Kind, bool IsNegated, Bounds Subject)
{
    /// <summary>If the check fails on this bound, it fails however the execution is completed.</summary>
    public Node Hopeful => IsNegated ? Subject.Most : Subject.Least;
}

/// <param name="IsUndefined">A program that can raise it has no defined behaviour.</param>
internal sealed record Flag(Check Raised, bool IsUndefined)
{
    public bool IsRace { get; } =
        IsUndefined
        || Raised
            .Name.ToLowerInvariant()
            .Split('-', '_', '.')
            .Any(word => word is "race" or "races" or "racy" or "datarace" or "dr");
}

/// <summary>A cat file, ready to run on any number of threads at once.</summary>
/// <param name="Definitions">What makes a candidate an execution at all. These are never named as the reason for a verdict.</param>
/// <param name="Orders">Those that some check depends on.</param>
/// <param name="Coherence">What the file leaves "co" standing for.</param>
/// <param name="IntersectsReadsAndWrites">It mentions "R &amp; W", and so expects a read-modify-write to be one event, as in herd7's C tests.</param>
/// <param name="Files">The full paths of its own file and of all that it includes. Built-in ones are named in angle brackets.</param>
internal sealed record CompiledModel(
    int NodeCount,
    IReadOnlyList<Check> Definitions,
    IReadOnlyList<Check> Axioms,
    IReadOnlyList<Flag> Flags,
    IReadOnlyList<OrderChoice> Orders,
    Node Coherence,
    bool IntersectsReadsAndWrites,
    IReadOnlySet<string> Files
)
{
    public required ModelOrigin Origin { get; init; }

    /// <summary>Those that some check depends on.</summary>
    public required IReadOnlySet<string> Primitives { get; init; }

    /// <summary>The annotations that its enums declare.</summary>
    public required IReadOnlySet<string> Tags { get; init; }

    /// <summary>All that is defined at the end of the file.</summary>
    public required Names Names { get; init; }
}

/// <summary>Which tool a model was written for, as far as its text shows.</summary>
internal enum ModelOrigin
{
    Unknown,

    /// <summary>It is one of ours, or includes one.</summary>
    BuiltIn,

    /// <summary>It includes a file of herd7's library, such as cos.cat.</summary>
    Herd,

    /// <summary>It uses a name that only Dartagnan defines.</summary>
    Dartagnan,
}
