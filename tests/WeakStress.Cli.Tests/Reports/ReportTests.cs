using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using SkiaSharp;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Statistics;
using WeakStress.Reports.Drawing;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Page;
using WeakStress.Reports.Plotting;
using WeakStress.Reports.Tuning;

namespace WeakStress.Cli.Tests.Reports;

public sealed class ReportTests : IDisposable
{
    private readonly TempFolder folder = new();
    private ulong seeds;

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Results_are_pooled_across_machines_but_not_across_drivers_or_different_tests_of_one_name()
    {
        var first = Run("one", Test("SB", 10, 1000));
        Run("two", Test("SB", 30, 3000));
        Run("two", Test("SB", 1, 500) with { Digest = "other" });
        Run("two", Test("SB", 7, 700), driver: "2.0");
        File.Copy(first, folder.PathOf("two/copy.json"));
        Write("one", "two", "one");

        Assert.Equal(
            ["SB [other] 1.0 1 500", "SB [same] 1.0 40 4000", "SB [same] 2.0 7 700"],
            Table("litmus")
                .Select(row => $"{row["test"]} {row["driver"]} {row["weak"]} {row["instances"]}")
                .Order(StringComparer.Ordinal)
        );
    }

    [Fact]
    public void Violations_come_first_and_do_not_outlive_their_results()
    {
        Run("fine", Test("A", 500, 1000));
        var violated = Test("Z", 3, 1000);
        Run(
            "bad",
            violated with
            {
                Allowed = false,
                Violations = 3,
                Outcomes = [violated.Outcomes[0] with { Violation = true }, violated.Outcomes[1]],
            }
        );

        var report = Write("fine", "bad");
        Assert.Equal("3 violations of the memory model, in Z.", report.Summary[0]);
        Assert.Matches(
            "(?s)</nav>\\s*<h2 id=\"violations\">.*<tr><th>Z</th><td>forbidden by ptx</td>.*<tr><th>A</th>",
            File.ReadAllText(report.Page)
        );

        Write("fine");
        Assert.False(File.Exists(folder.PathOf("page/violations.csv")));
    }

    [Fact]
    public void A_test_that_never_ran_is_no_evidence_against_a_violation()
    {
        Run("in", Test("A", 0, 0) with { Status = TestStatus.Unsupported });
        Assert.DoesNotContain(Write("in").Summary, line => line.Contains("No violation", StringComparison.Ordinal));

        Run("in", Test("B", 0, 10));
        Assert.Equal("No violation of the memory model was seen in 1 graded test.", Write("in").Summary[0]);
    }

    [Fact]
    public void Weak_means_graded_weak_whatever_a_test_looks_for()
    {
        OutcomeCount[] outcomes =
        [
            new("sought", 90, true) { Grade = OutcomeGrade.Sc },
            new("unsought", 10, false) { Grade = OutcomeGrade.Weak },
        ];
        Run("in", Test("arrives", 0, 90) with { Outcomes = [outcomes[0]] });
        Run("in", Test("aside", 0, 100) with { Outcomes = [.. outcomes] });
        Run(
            "in",
            Test("fenced", 0, 100) with
            {
                Allowed = false,
                Outcomes = [outcomes[0] with { Count = 100, Matches = false }],
            }
        );
        Run(
            "in",
            Test("large", 0, 90) with
            {
                Model = null,
                Allowed = null,
                Outcomes = [outcomes[0] with { Grade = null }],
            }
        );
        Run("in", Test("shy", 0, 90) with { Outcomes = [outcomes[0]], NeverSeen = [outcomes[1] with { Count = 0 }] });

        Assert.StartsWith("Weak behaviour was seen in 1 of 5", Write("in").Summary[1], StringComparison.Ordinal);
        Assert.Equal(
            ["0 nothing_weak", "10 allowed_and_seen", "0 forbidden_not_seen", "0 not_graded", "0 allowed_not_seen"],
            Table("litmus").Select(row => $"{row["weak"]} {row["standing"]}")
        );
        Assert.Distinct(Enum.GetValues<Standing>().Select(standing => RatePlots.MarkOf(standing).Shape));
    }

    [Fact]
    public void Twins_stand_together_and_namesakes_are_told_apart_by_path()
    {
        foreach (
            var (name, weak) in new[]
            {
                ("MP+cta", 0),
                ("MP+fences", 0),
                ("MP", 1),
                ("SB", 9),
                ("SB+fences", 0),
                ("2+2W", 0),
            }
        )
        {
            Run("in", Test(name, weak, 100));
        }

        Run("in", Test("R", 5, 100) with { File = "suite/ptx/R.litmus" });
        Run("in", Test("R", 0, 100) with { File = "suite/vulkan/R.litmus", Digest = "other" });
        Assert.Equal(
            ["SB", "SB+fences", "R [ptx/R.litmus]", "R [vulkan/R.litmus]", "MP", "MP+fences", "MP+cta", "2+2W"],
            Regex
                .Matches(File.ReadAllText(Write("in").Page), "<tr><th>([^<]*)</th><td>")
                .Select(row => row.Groups[1].Value)
        );
    }

    [Fact]
    public void A_long_table_brings_the_one_script_that_the_page_allows()
    {
        for (var test = 0; test < TableScript.LeastRows; test++)
        {
            Run("in", Test($"</script>{test}", test, 100));
        }

        var page = File.ReadAllText(Write("in").Page);
        var script = Assert.Single(Regex.Matches(page, "(?s)<script>(.*?)</script>")).Groups[1].Value;
        var hash = Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(script)));
        Assert.Contains($"script-src 'sha256-{hash}'", page);
        Assert.Contains("<table class=\"matrix\" data-long>", page);
    }

    [Theory]
    [InlineData(100, 30, false)]
    [InlineData(100, 5, true)]
    public void A_tuning_has_a_winner_only_beyond_its_noise(long best, double margin, bool hasWinner)
    {
        ImmutableArray<StageScore> scores =
        [
            new("st", [best], true, true) { Margins = [margin] },
            new("ld", [80], false, false) { Margins = [margin], IsDefault = true },
        ];
        Assert.Equal(hasWinner, ScorePlots.ClearWinner(scores) is not null);
    }

    [Fact]
    public void Table_5_counts_the_applications_that_failed_and_those_over_5_percent()
    {
        foreach (var failures in new[] { 0, 1, 50, 51, 1000 })
        {
            Hunt($"app{failures}", failures, 1000);
        }

        Hunt("no evidence", 0, 0);

        Assert.Contains("<td>2 / 4 of 5</td>", File.ReadAllText(Write("hunts").Page));
        Assert.Equal(
            "2 4 5",
            Table("effectiveness")
                .Select(row => $"{row["over_5_percent"]} {row["failed"]} {row["applications"]}")
                .Single()
        );
    }

    [Fact]
    public void Users_text_stays_text_in_the_page_the_tables_the_plots_and_the_file_names()
    {
        const string Hostile = "=cmd|'x' <script>alert(\"1\")</script> & ../../\u001b\uffff,\n]]>";
        Run("in", Test(Hostile, 5, 100) with { Warnings = [Hostile] }, chip: Hostile);
        Hunt(Hostile, 1, 10, new Symptom(RunOutcome.Assertion, Hostile, new Site(Hostile, 1), 1, 1, 1));
        var report = Write(["in", "hunts"], plots: true);

        var page = File.ReadAllText(report.Page);
        Assert.DoesNotContain("<script", page);
        Assert.DoesNotContain('\u001b', page);
        Assert.Contains("&lt;script&gt;alert(&quot;1&quot;)", page);
        Assert.All(Regex.Matches(page, "(src|href)=\"(.{5})"), link =>
            Assert.Matches("^(#|data:)", link.Groups[2].Value)
        );
        Assert.Equal("'" + Hostile, Table("litmus").Single()["test"]);
        Assert.All(report.Files, file =>
            Assert.Equal(folder.PathOf("page"), Path.GetDirectoryName(Path.GetFullPath(file)))
        );

        var plots = report.Files.Where(file => file.EndsWith(".svg", StringComparison.Ordinal)).ToList();
        Assert.Equal(4, plots.Count);
        foreach (var plot in plots)
        {
            var svg = XDocument.Load(plot).Root;
            Assert.DoesNotContain(svg.Descendants(), element => element.Name.LocalName == "script");
            Assert.Contains("<script>", svg.Value);
            Assert.Equal("240pt", svg.Attribute("width").Value);
            Assert.StartsWith("%PDF", File.ReadAllText(Path.ChangeExtension(plot, ".pdf")), StringComparison.Ordinal);
            Assert.Contains(Convert.ToBase64String(Encoding.UTF8.GetBytes(File.ReadAllText(plot))), page);
            Assert.Equal(960, SKBitmap.DecodeBounds(Path.ChangeExtension(plot, ".png")).Width);
        }
    }

    [Fact]
    public void Plots_take_their_font_from_the_tool_and_not_from_the_machine()
    {
        var typeface = PlotFont.Typeface(bold: false);

        Assert.Equal("Inter", typeface.FamilyName);
        Assert.True(typeface.ContainsGlyphs("not seen 0.1% µ 2×10⁻⁰¹²³⁴⁵⁶⁷⁸⁹ ≤…"));
    }

    [Theory]
    [InlineData("\"results\": [", "\"results\": [ null,", "a list holds null")]
    [InlineData("\"instances\": 1000", "\"instances\": 1001", "the counts of MP do not add up")]
    [InlineData("\"status\": \"ran\"", "\"status\": 7", "field \"results[0].status\" is damaged")]
    [InlineData("\"format\": 1", "\"format\": 2", "update it")]
    [InlineData("\"outcomes\": [", "\"outcomes\": null, \"was\": [", "field \"results[0].outcomes\" is damaged")]
    [InlineData("\"kind\": \"run\",", "\"kind\": \"run\"", "is damaged")]
    public void A_damaged_file_is_named_and_left_out_and_the_rest_is_reported(
        string sound,
        string damaged,
        string cause
    )
    {
        Run("in", Test("SB", 10, 1000));
        var path = Run("in", Test("MP", 10, 1000));
        File.WriteAllText(path, File.ReadAllText(path).Replace(sound, damaged, StringComparison.Ordinal));
        folder.Write("in/package.json", "{ \"name\": \"not ours\" }");

        var message = Assert.Single(Write("in").Damaged);
        Assert.StartsWith(path, message, StringComparison.Ordinal);
        Assert.Contains(cause, message);
        Assert.Equal("SB", Table("litmus").Single()["test"]);
    }

    [SkippableFact]
    public async Task A_named_pipe_among_the_results_is_not_waited_for()
    {
        Skip.If(OperatingSystem.IsWindows(), "It needs mkfifo.");
        Run("in", Test("SB", 10, 1000));
        ChildProcess.Run("mkfifo", folder.PathOf("in/pipe.json"));

        var report = await Task.Run(() => Write("in")).WaitAsync(TimeSpan.FromMinutes(1));
        Assert.EndsWith("pipe.json: the file is empty", Assert.Single(report.Damaged), StringComparison.Ordinal);
    }

    [Fact]
    public void A_comparison_matches_a_chip_across_drivers_and_tells_changes_from_drift()
    {
        (string Name, long Before, long Now, string Change)[] cases =
        [
            ("same", 5000, 5050, "same"),
            ("never", 0, 0, "same"),
            ("drift", 5000, 20_000, "shifted"),
            ("rose", 500, 50_000, "rose"),
            ("fell", 50_000, 500, "fell"),
            ("appeared", 0, 5000, "appeared"),
            ("vanished", 5000, 0, "vanished"),
            ("rare", 3, 0, "too_rare"),
            ("once", 500, 50_000, "unrepeated"),
        ];
        foreach (var (name, before, now, _) in cases)
        {
            for (var process = 0; process < (name == "once" ? 1 : 3); process++)
            {
                Run("old", Test(name, before, 1_000_000));
                Run("new", Test(name, now, 1_000_000), driver: "2.0");
            }
        }

        Run("old", Test("broke", 0, 1000));
        Run("new", Test("broke", 1, 1000) with { Violations = 1 }, driver: "2.0");
        Run("old", Test("elsewhere", 1, 10), chip: "Another");
        var report = Report.Write(
            ResultSet.Read([folder.PathOf("new")]),
            ResultSet.Read([folder.PathOf("old")]),
            Page(plots: false),
            Provenance.Now("", 0)
        );

        Assert.Equal(
            cases
                .Select(each => $"{each.Name} {each.Change}")
                .Concat(["broke new_fault", "elsewhere only_before"])
                .Order(),
            Table("comparison").Select(row => $"{row["subject"]} {row["change"]}").Order()
        );
        Assert.Equal(5, report.Changes);
    }

    [Fact]
    public void A_result_cannot_draw_a_file_into_the_page_without_knowing_its_hash()
    {
        var source = folder.Write("kernel.cu", "private text\n");
        Hunt("app", 1, 10, new Symptom(RunOutcome.Assertion, "failed", new Site(source, 1), 1, 1, 1));

        Assert.Contains("private text", PageWith(FileStamps.Of(source, folder.PathOf("hunts")).Sha256));
        Assert.DoesNotContain("private text", PageWith("00"));

        string PageWith(string hash)
        {
            folder.Write(
                "hunts/finding-1.json",
                $$"""{ "files": [{ "path": "../kernel.cu", "sha256": "{{hash}}" }] }"""
            );
            return File.ReadAllText(Write("hunts").Page);
        }
    }

    private static TestResult Test(string name, long weak, long instances) =>
        new()
        {
            File = "test.litmus",
            Test = name,
            Digest = "same",
            Device = "cuda",
            Status = TestStatus.Ran,
            Quantifier = "exists",
            Model = "ptx",
            Allowed = true,
            Instances = instances,
            Launches = 10,
            EffectiveInstances = weak > 0 ? instances : null,
            Outcomes =
            [
                new OutcomeCount("weak", weak, true) { Grade = OutcomeGrade.Weak },
                new OutcomeCount("other", instances - weak, false) { Grade = OutcomeGrade.Sc },
            ],
        };

    private Provenance On(string chip, string driver) =>
        Provenance.Now("weakstress", ++seeds) with
        {
            Device = new DeviceSummary("cuda", chip, driver),
        };

    private string Run(string where, TestResult result, string chip = "A100", string driver = "1.0") =>
        folder.Write(
            $"{where}/{seeds}/run.json",
            DocumentJson.Write(new RunDocument { Provenance = On(chip, driver), Results = [result] })
        );

    private void Hunt(string name, long failures, long runs, params ImmutableArray<Symptom> symptoms) =>
        folder.Write(
            $"hunts/{seeds}.json",
            DocumentJson.Write(
                new HuntDocument
                {
                    Provenance = On("A100", "1.0"),
                    Application = name,
                    Device = "cuda",
                    Settings = HuntSettings.Native,
                    Runs = runs,
                    Failures = failures,
                    FailureRate = Proportions.Of(failures, runs),
                    Symptoms = symptoms,
                }
            )
        );

    private ResultsFolder Page(bool plots) => ResultsFolder.Create(folder.PathOf("page"), "report", plots);

    private ReportDocument Write(params string[] folders) => Write(folders, plots: false);

    private ReportDocument Write(string[] folders, bool plots) =>
        Report.Write(ResultSet.Read(folders.Select(folder.PathOf)), null, Page(plots), Provenance.Now("", 0));

    private List<Dictionary<string, string>> Table(string name) => Csv.Read(folder.PathOf($"page/{name}.csv"));
}
