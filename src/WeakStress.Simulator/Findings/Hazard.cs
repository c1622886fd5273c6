using WeakStress.Base;

namespace WeakStress.Simulator.Findings;

internal enum HazardKind
{
    OutOfBounds,
    UninitializedRead,
    BarrierDivergence,

    /// <summary>Some threads returned before a barrier. NVIDIA's chips allow that, and OpenCL does not.</summary>
    ReturnBeforeBarrier,

    /// <summary>The whole state of the launch came round again.</summary>
    Deadlock,

    /// <summary>Threads kept running, and the launch did not end.</summary>
    Livelock,

    /// <summary>The blocks that had started could not go on until more were let in.</summary>
    Residency,

    /// <summary>Of integers.</summary>
    DivisionByZero,

    /// <summary>A block ended while a copy might still use its shared memory.</summary>
    AbandonedCopy,

    /// <summary>An access to the shared memory of a block that may not have started, or may have ended.</summary>
    AbsentBlock,
}

internal enum Severity
{
    /// <summary>Worth knowing, and never a finding.</summary>
    Note,

    /// <summary>A finding only where warnings are.</summary>
    Warning,
    Error,
}

/// <summary>Anything wrong but a race.</summary>
internal sealed record Hazard(HazardKind Kind, string Kernel, Story Story)
{
    public Severity Severity =>
        Kind switch
        {
            HazardKind.Residency => Severity.Note,
            HazardKind.ReturnBeforeBarrier or HazardKind.AbandonedCopy or HazardKind.DivisionByZero => Severity.Warning,
            _ => Severity.Error,
        };

    public bool IsHang => Kind is HazardKind.Deadlock or HazardKind.Livelock;

    /// <summary>It is also the run's failure.</summary>
    public bool EndsRun => IsHang || Kind == HazardKind.OutOfBounds;
}

/// <summary>What happened, in the programmer's terms.</summary>
internal sealed record Story(Site? Site, string Headline, ImmutableArray<StoryLine> Lines)
{
    public IEnumerable<string> Text() =>
        Lines.Select(line => $"  {line.Text}").Prepend(Site is null ? Headline : $"{Site.Own().Brief()}  {Headline}");

    public override string ToString() => string.Join('\n', Text());
}

/// <param name="Site">The place that the line is mainly about.</param>
internal sealed record StoryLine(Site? Site, string Text);
