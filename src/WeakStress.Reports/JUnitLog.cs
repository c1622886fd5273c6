using System.Globalization;
using System.Xml;
using System.Xml.Linq;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Text;

namespace WeakStress.Reports;

/// <summary>A hunt as JUnit XML, which CI servers show as tests: one for the runs, and one for each cause.</summary>
internal static class JUnitLog
{
    public static string Write(HuntDocument hunt)
    {
        List<XElement> cases =
        [
            Runs(hunt),
            .. DefectGroup
                .All(hunt)
                .Where(group => group.Lead.Defect.Severity > StoredSeverity.Note)
                .Select(group => Found(group, hunt)),
            .. hunt.SetApart.Select(apart => Case(hunt, apart.AsDefect(), Outcome("skipped", TriageText.Why(apart)))),
        ];
        var suite = new XElement(
            "testsuite",
            Attribute("name", $"weakstress hunt {hunt.Application}"),
            Totals(cases, hunt),
            Attribute("skipped", $"{cases.Elements("skipped").Count()}"),
            Attribute("timestamp", hunt.Provenance.Started.UtcDateTime.ToString("s", CultureInfo.InvariantCulture)),
            new XElement(
                "properties",
                Property("command", hunt.Provenance.Command),
                Property("seed", $"{hunt.Provenance.Seed}"),
                Property("device", hunt.Device)
            ),
            cases
        );
        return $"<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{new XElement("testsuites", Totals(cases, hunt), suite)}\n";
    }

    private static XAttribute[] Totals(List<XElement> cases, HuntDocument hunt) =>
        [
            new("tests", cases.Count),
            new("failures", cases.Elements("failure").Count()),
            new("errors", cases.Elements("error").Count()),
            new("time", hunt.Seconds.ToString("F3", CultureInfo.InvariantCulture)),
        ];

    /// <summary>It errs where the want of a finding is no pass.</summary>
    private static XElement Runs(HuntDocument hunt)
    {
        List<string> lines = [.. HuntText.Figures(hunt), .. hunt.Warnings, .. TriageText.Stale(hunt), .. hunt.Notes];
        var trouble = hunt switch
        {
            { Interrupted: true } => "the hunt was interrupted",
            _ when hunt.LacksEvidence() => hunt.GaveUp ?? "the hunt gave no evidence",
            _ => null,
        };
        return new XElement(
            "testcase",
            Attribute("classname", hunt.Application),
            Attribute("name", $"runs on {hunt.Device}"),
            Attribute("time", hunt.Seconds.ToString("F3", CultureInfo.InvariantCulture)),
            trouble is null ? null : Outcome("error", trouble),
            new XElement("system-out", Legal(string.Join('\n', lines)))
        );
    }

    private static XElement Found(DefectGroup group, HuntDocument hunt)
    {
        var defect = group.Lead.Defect;
        var account = Legal(string.Join('\n', DefectText.Lines(group, hunt, withReplays: true)));
        if (!group.Folded.Prepend(group.Lead).Any(member => member.Defect.IsFinding(hunt.Settings)))
        {
            return Case(hunt, defect, new XElement("system-out", account));
        }

        var failure = Outcome("failure", defect.Stories[0].Text().First());
        failure.Add(Attribute("type", SarifLog.RuleOf(defect).Id), account);
        return Case(hunt, defect, failure);
    }

    /// <summary>Servers follow a test by its name, so that holds no line.</summary>
    private static XElement Case(HuntDocument hunt, Defect defect, XElement outcome)
    {
        var site = defect.Stories[0].Site?.Own();
        var kind = SarifLog.RuleOf(defect).Id;
        var what = defect.Race is null ? kind : "race";
        var where = site is null ? "" : $" in {Path.GetFileName(site.File)}";
        return new XElement(
            "testcase",
            Attribute("classname", hunt.Application),
            Attribute("name", $"{what}{where} {defect.Fingerprint}".TrimEnd()),
            site is null ? null : Attribute("file", site.File),
            site is { Line: > 0 } ? new XAttribute("line", site.Line) : null,
            outcome
        );
    }

    private static XElement Outcome(string name, string message) => new(name, Attribute("message", message));

    private static XElement Property(string name, string value) =>
        new("property", Attribute("name", name), Attribute("value", value));

    private static XAttribute Attribute(string name, string value) => new(name, Legal(value));

    /// <summary>XML cannot hold most control characters, even escaped.</summary>
    private static string Legal(string text) =>
        string.Concat(
            text.EnumerateRunes()
                .Select(rune => !rune.IsBmp || XmlConvert.IsXmlChar((char)rune.Value) ? rune.ToString() : "\uFFFD")
        );
}
