using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>Something wrong in one execution. Exactly one of the first four is set.</summary>
internal sealed record Finding
{
    public Race? Race { get; init; }

    public Hazard? Hazard { get; init; }

    public Fail? Fault { get; init; }

    public Complaint? Complaint { get; init; }

    public Recording? Recording { get; init; }

    /// <summary>The steps that led to it, once it has been replayed.</summary>
    public Story? Trace { get; init; }

    /// <summary>Whether an interleaving gives the same values, with no weak memory. Null where that is not known.</summary>
    public bool? IsSequential { get; init; }

    public bool IsWarning => Race?.IsWarning == true || Hazard?.Severity < Severity.Error;

    /// <summary>The same for each sighting of one defect.</summary>
    public object Key => Race is null ? (Hazard?.Kind, Hazard?.Story.Site) : (Race.Kind, Race.Sites);
}

/// <summary>Ends an execution, and with it the search.</summary>
internal sealed class FindingException(Finding finding) : Exception
{
    public Finding Finding { get; } = finding;
}

internal enum LimitKind
{
    Time,
    Executions,
    Loop,
    Size,

    /// <summary>The kernel does something that the search cannot model exactly.</summary>
    Unsupported,
}

/// <summary>Why some executions were left out.</summary>
internal sealed record Limit(LimitKind Kind, string Cause, Site? Site = null);

/// <summary>A read at which the search branched, with its share of all branches.</summary>
internal sealed record Fork(Site Site, double Share);

/// <param name="Executions">Those that came to an end.</param>
/// <param name="DeadEnds">Those that were given up, since they only repeat part of another.</param>
internal sealed record SearchResult(long Executions, long DeadEnds)
{
    public Finding? Failure { get; init; }

    public ImmutableArray<Finding> Warnings { get; init; } = [];

    /// <summary>With no failure and none of these, every execution is right.</summary>
    public ImmutableArray<Limit> Limits { get; init; } = [];

    /// <summary>An estimate, from 0 to 1.</summary>
    public double ShareExplored { get; init; }

    /// <summary>Load buffering may add executions.</summary>
    public bool HasSeenOvertaking { get; init; }

    /// <summary>Some thread waits in a loop, so whether it ends rests on the promise of progress.</summary>
    public bool HasSeenWaiting { get; init; }

    public bool IsOutOfBudget => Limits.Any(limit => limit.Kind is LimitKind.Time or LimitKind.Executions);

    /// <summary>The busiest first.</summary>
    public ImmutableArray<Fork> Forks { get; init; } = [];
}
