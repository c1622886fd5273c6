using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress;

/// <summary>What a hunt found.</summary>
public sealed class HuntReport : TestReport
{
    private readonly HuntDocument hunt;

    /// <exception cref="DeviceException">The hunt found nothing, and is no evidence.</exception>
    internal HuntReport(HuntDocument hunt)
        : base(hunt)
    {
        this.hunt = hunt;
        Findings =
        [
            .. Defect
                .All(hunt)
                .Where(defect => defect.IsFinding(hunt.Settings))
                .Select(defect => new GpuFinding(defect)),
        ];
        if (Findings.Count == 0 && hunt.LacksEvidence())
        {
            throw new DeviceException(ToString());
        }
    }

    /// <summary>The runs that passed or failed.</summary>
    public long Runs => hunt.Runs;

    /// <summary>The runs with a wrong result, a failed assertion, an access out of bounds or a hang.</summary>
    public long Failures => hunt.Failures;

    /// <summary>Each kind of failure, and each race. A race is a finding even where no run failed.</summary>
    public IReadOnlyList<GpuFinding> Findings { get; }

    /// <inheritdoc/>
    public override bool Passed => Findings.Count == 0;

    /// <inheritdoc/>
    public override IReadOnlyList<string> Warnings => hunt.Warnings;

    private protected override IEnumerable<string> Lines() =>
        [
            $"{hunt.Application} on {hunt.Device}, seed {hunt.Provenance.Seed}: {HuntText.Environment(hunt)}",
            "",
            .. DefectText.Of(hunt).SelectMany(paragraph => paragraph.Lines.Add("")),
            .. HuntText.Cause(hunt),
            .. HuntText.Figures(hunt),
            .. hunt.Notes.Select(note => $"note: {note}"),
        ];
}

/// <summary>One failure, race or hazard.</summary>
public sealed class GpuFinding
{
    private readonly Defect defect;

    internal GpuFinding(Defect defect)
    {
        this.defect = defect;
        var sites = defect
            .Stories.SelectMany(story => story.Lines.Select(line => line.Site).Prepend(story.Site))
            .OfType<Site>()
            .Select(site => site.Own());
        Places =
        [
            .. sites.DistinctBy(site => (site.File, site.Line)).Select(site => new SourcePlace(site.File, site.Line)),
        ];
    }

    /// <summary>It is a pair of accesses that nothing orders, and not a run that went wrong.</summary>
    public bool IsRace => defect.Race is not null;

    /// <summary>The runs that showed it.</summary>
    public long Runs => defect.Runs;

    /// <summary>The source lines that it names, the chief one first.</summary>
    public IReadOnlyList<SourcePlace> Places { get; }

    /// <summary>What happened and why, as people read it.</summary>
    public override string ToString() => string.Join(Environment.NewLine, DefectText.Lines(defect));
}

/// <summary>A line of a source file.</summary>
public sealed class SourcePlace
{
    internal SourcePlace(string file, int line) => (File, Line) = (file, line);

    /// <summary>The path, as the compiler had it.</summary>
    public string File { get; }

    /// <summary>From 1; 0 where it is not known.</summary>
    public int Line { get; }

    /// <summary>As "file:line".</summary>
    public override string ToString() => new Site(File, Line).ToString();
}
