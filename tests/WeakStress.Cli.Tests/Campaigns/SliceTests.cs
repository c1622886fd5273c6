using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Cli.Tests.Campaigns;

public sealed class SliceTests
{
    [Fact]
    public void Slices_add_up_to_each_cell()
    {
        using var campaign = new CampaignTool(
            """
            devices = "cpu"
            environments = ["no-str-", "no-str+"]
            slices = 2
            [[run]]
            tests = "SB"
            instances = "1001"
            """
        );
        campaign.Complete("--no-plots");

        Assert.Equal(["SB 1001", "SB 1001"], campaign.Reported());
        Assert.All(Reports.Csv.Read(campaign.PathOf("report", "litmus.csv")), row =>
            Assert.Equal("2", row["processes"])
        );
    }

    [SkippableFact]
    public void Environments_take_turns_and_a_violation_in_any_slice_is_kept()
    {
        using var scratch = new TempFolder();
        var run = DocumentJson.Read<RunDocument>(
            Repository.PathOf("tests", "formats", "1", "run", "run.json"),
            RunDocument.KindName
        );
        var test = run.Results[0];
        var outcome = test.Outcomes[0] with { Violation = true, Grade = OutcomeGrade.Forbidden };
        var violated = test with { Violations = outcome.Count, Outcomes = test.Outcomes.SetItem(0, outcome) };
        scratch.Write("fine.json", DocumentJson.Write(run with { Results = [test] }));
        scratch.Write("bad.json", DocumentJson.Write(run with { Results = [violated] }));
        const string StandIn =
            "echo $1 >> log; if [ $(wc -l < log) = 3 ]; then cat bad.json; exit 1; fi; cat fine.json";
        var folder = new CampaignFolder(scratch.PathOf("out"));
        var runner = new CellRunner([Require.Tool("sh"), "-c", StandIn, "tool"], folder, scratch.Root, run.Provenance);
        var cells = "ab".Select(name => new Cell(
            $"{name}",
            new CellPlace(CellJob.Run, "cpu", $"{name}", "SB", 1),
            [$"{name}"]
        )
        {
            Slices = 3,
        });
        List<CellState> ended = [];
        runner.Run(Assert.Single(CellRunner.Together(cells)), ended.Add, CancellationToken.None);

        Assert.Equal(["a", "b", "a", "b", "a", "b"], File.ReadAllLines(scratch.PathOf("log")));
        Assert.Equal([true, false], ended.Select(cell => cell.Finding));
        var sum = ((RunDocument)ResultFile.Load(folder.CellFile("a")).AsCell().Result).Results[0];
        Assert.Equal((3 * test.Instances, 3 * outcome.Count), (sum.Instances, sum.Violations));
    }

    [Theory]
    [InlineData("run SB", null, "run SB --time 0.2s")]
    [InlineData("run SB --time 2s --instances 1k", 2.0, "run SB --time 0.4s --instances 200")]
    [InlineData("hunt a --time 10s", 10.0, "hunt a --time 2s --diagnosis-time 5s")]
    [InlineData("hunt a --runs 7 --no-diagnosis", null, "hunt a --no-diagnosis --runs 2")]
    public void A_slice_gets_its_share_of_the_budget(string command, double? seconds, string first) =>
        Assert.Equal(first, string.Join(' ', BudgetOf(command, seconds).ArgumentsOf(0, hasFinding: false)));

    [Theory]
    [InlineData("run SB --instances 3", 3)]
    [InlineData("run SB --time=2s", 1)]
    public void A_budget_that_cannot_be_shared_has_fewer_slices(string command, int slices) =>
        Assert.Equal(slices, BudgetOf(command, null).Slices);

    [Fact]
    public void A_failure_that_only_a_later_slice_saw_is_kept()
    {
        var first = DocumentJson.Read<HuntDocument>(
            Repository.PathOf("tests", "formats", "1", "sorts", "hardware", "hunt.json"),
            HuntDocument.KindName
        );
        var later = first with
        {
            Failures = 1,
            Symptoms = [first.Symptoms[0] with { Outcome = RunOutcome.Hang, Count = 1 }],
        };
        var sum = (HuntDocument)SliceSums.Of(first, [first, later, first]);

        Assert.Equal((3 * first.Runs, (2 * first.Failures) + 1), (sum.Runs, sum.Failures));
        Assert.Equal([2 * first.Failures, 1], sum.Symptoms.Select(symptom => symptom.Count));
    }

    private static SliceBudget BudgetOf(string command, double? seconds)
    {
        var job = command.StartsWith("run", StringComparison.Ordinal) ? CellJob.Run : CellJob.Hunt;
        return new SliceBudget(
            new Cell("id", new CellPlace(job, "cpu", null, "", 1), [.. command.Split(' ')])
            {
                Seconds = seconds,
                Slices = 5,
            }
        );
    }
}
