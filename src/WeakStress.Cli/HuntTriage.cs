using System.Text;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Triaging;
using WeakStress.Reports;

namespace WeakStress.Cli;

/// <summary>What <see cref="TriageOptions"/> ask of one hunt.</summary>
internal sealed class HuntTriage(CommandContext context, Triage triage, string? newBaseline, string? junit)
{
    private readonly ImmutableArray<BaselineEntry> replaced = newBaseline is null
        ? []
        : BaselineFile.Claim(newBaseline);

    /// <summary>For each partial result and the final one, before its findings' files are written.</summary>
    public HuntDocument Apply(HuntDocument hunt) => triage.Apply(hunt);

    /// <summary>Writes the baseline if one is asked for, by which the final result is then judged.</summary>
    public HuntDocument Accept(HuntDocument hunt)
    {
        if (newBaseline is null)
        {
            return hunt;
        }

        if (hunt.Interrupted || hunt.LacksEvidence())
        {
            var warning = $"{newBaseline} was not written, since this hunt is not whole";
            return hunt with { Warnings = [.. hunt.Warnings, warning] };
        }

        var document = new BaselineDocument
        {
            Provenance = hunt.Provenance,
            Entries = triage.EntriesFor(hunt, replaced),
        };
        if (!context.TryWrite(() => BaselineFile.Write(newBaseline, document)))
        {
            return hunt;
        }

        triage = triage with { Baseline = document.Entries, BaselinePath = newBaseline };
        var count = document.Entries.Length == 1 ? "1 entry" : $"{document.Entries.Length:N0} entries";
        return hunt with { Notes = [.. hunt.Notes, $"wrote the baseline {newBaseline}, with {count}"] };
    }

    public void WriteJUnit(HuntDocument hunt)
    {
        if (junit is not null)
        {
            context.TryWrite(junit, Encoding.UTF8.GetBytes(JUnitLog.Write(hunt)));
        }
    }
}
