using System.Text.RegularExpressions;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>Hunts each kernel in tests/kernels on sim.</summary>
public sealed class KernelTests
{
    public static TheoryData<string> Names => [.. KernelCase.Names];

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void A_kernel_gives_just_the_findings_that_its_manifest_lists(string name)
    {
        var kernel = new KernelCase(name);
        var hunt = kernel.Hunt();
        var defects = Defect.All(hunt).RemoveAll(defect => IsNote(defect) && !kernel.ComparesNotes);
        var text = Regex.Replace(SimulatedHunts.Text(hunt), @"\S*[/\\](correct|wrong)[/\\]", "");
        var found = defects.SelectMany(defect => Describe(defect, hunt)).Order().ToList();

        Assert.True(kernel.Findings.Order().SequenceEqual(found), $"Found:\n{string.Join('\n', found)}\n{text}");
        Assert.Equal(kernel.Runs, hunt.Runs);
        Assert.Equal(kernel.IsWrong, !defects.All(IsNote));
        Assert.All(kernel.Phrases, phrase => Assert.Contains(phrase, text));
        Assert.All(defects.Where(_ => kernel.InEveryRun), defect => Assert.Equal(hunt.Runs, defect.Runs));
    }

    [Fact]
    public void Every_race_kind_and_cause_and_every_hazard_has_a_kernel()
    {
        var listed = KernelCase.Names.Select(name => new KernelCase(name)).ToList();
        var words = listed
            .SelectMany(kernel => kernel.Findings.Concat(kernel.Phrases))
            .SelectMany(line => line.Split(' ', ','));

        // NoSeqCstFence explains reorderings alone.
        string[] wanted =
        [
            .. Enum.GetValues<StoredRaceKind>().Select(DocumentJson.Word),
            .. Enum.GetValues<StoredRaceCause>().Except([StoredRaceCause.NoSeqCstFence]).Select(DocumentJson.Word),
            .. Enum.GetValues<StoredRepairKind>().Select(DocumentJson.Word),
            .. Enum.GetValues<StoredHazardKind>().Select(DocumentJson.Word),
        ];
        Assert.Empty(wanted.Except(words));
    }

    [Theory]
    [InlineData("wrong/two-writers-same-value")]
    [InlineData("wrong/handover-volatile-no-acquire")]
    public void Warnings_stand_apart_and_are_findings_only_when_strict(string name)
    {
        var hunt = new KernelCase(name).Hunt();
        Assert.Single(hunt.RaceWarnings);
        var defect = Assert.Single(Defect.All(hunt), defect => !IsNote(defect));
        Assert.False(defect.IsFinding(hunt.Settings));
        Assert.True(defect.IsFinding(hunt.Settings with { Strict = true }));
    }

    [Fact]
    public void A_run_that_only_the_clock_ends_is_no_hang_and_no_evidence()
    {
        var hasty = HuntSettings.Native with { TimeoutSeconds = 0.1 };
        var hunt = SimulatedHunts.Of("for (;;) data[0]++;", grid: 1, block: 1, runs: 1, hasty);
        Assert.Contains("give more --timeout", hunt.GaveUp);
        Assert.False(hunt.HasFinding());
        Assert.True(hunt.LacksEvidence());
    }

    private static bool IsNote(Defect defect) => defect.Severity == StoredSeverity.Note;

    private static string Describe(StoredRepair repair) =>
        $"repair: {DocumentJson.Word(repair.Kind)}, line {repair.Site.Line}, {DocumentJson.Word(repair.Scope)}";

    private static IEnumerable<string> Describe(Defect defect, HuntDocument hunt)
    {
        var severity = DocumentJson.Word(defect.Severity);
        if (defect.Race is not { } race)
        {
            var kind = defect.Hazard is { } hazard
                ? DocumentJson.Word(hazard.Kind)
                : DocumentJson.Word(defect.Symptom.Outcome);
            var repairs = defect.Group is { Role: GroupRole.Lead } group ? hunt.Groups[group.Index].Repairs : [];
            return [$"{severity}: {kind}, line {defect.Stories[0].Site?.Line}", .. repairs.Select(Describe)];
        }

        var lines = string.Join(" and ", new[] { race.First.Site.Line, race.Second.Site.Line }.Order());
        return
        [
            $"{severity}: {DocumentJson.Word(race.Kind)}, {DocumentJson.Word(race.Cause)}, lines {lines}",
            .. race.Repairs.Select(Describe),
        ];
    }
}
