using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum StoredHazardKind
{
    OutOfBounds,
    UninitializedRead,
    AbsentBlock,
    BarrierDivergence,
    ReturnBeforeBarrier,
    Deadlock,
    Livelock,
    Residency,
    DivisionByZero,
    AbandonedCopy,
}

internal enum StoredSeverity
{
    /// <summary>Worth knowing, and never a finding.</summary>
    Note,

    /// <summary>A finding only where warnings are.</summary>
    Warning,
    Error,
}

/// <summary>What happened, in the programmer's terms.</summary>
internal sealed record StoredStory(Site? Site, string Headline, ImmutableArray<StoredStoryLine> Lines)
{
    /// <summary>Null but for a race or a reordering.</summary>
    public StoredExchange? Exchange { get; init; }

    public IEnumerable<string> Text() =>
        Lines.Select(line => $"  {line.Text}").Prepend(Site is null ? Headline : $"{Site.Own().Brief()}  {Headline}");

    public override string ToString() => string.Join('\n', Text());
}

/// <param name="Site">The place that the line is mainly about.</param>
internal sealed record StoredStoryLine(Site? Site, string Text);
