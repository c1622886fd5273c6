using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports.Text;

/// <summary>A hardening in sentences.</summary>
internal static class HardenText
{
    public static string Verdict(HardenDocument harden) =>
        harden.Verdict switch
        {
            HardenVerdict.Cured => $"cured by {Changes(harden)}",
            HardenVerdict.Unfinished => $"the best so far is {Changes(harden)}; fewer may do",
            HardenVerdict.NothingSeen => "no failure was ever seen, so no fence is proposed",
            HardenVerdict.Incurable
                when DeviceChooser.TraitsOf(harden.Device).FollowsModel
                    || harden.Settings.Method == HardenMethod.Guided =>
                "no fence cures this: it goes wrong even with every access ordered, so there is no patch",
            HardenVerdict.Incurable =>
                "no fence cures this: it fails even with a fence after every access, so there is no patch",
            _ when harden.Bug is null => "there is no evidence of a bug or of its absence, so there is no patch",
            _ => "no set of fences passed its check, so there is no patch",
        } + HuntText.NotCompared(harden.NotCompared);

    /// <summary>Each change, with what goes wrong without it.</summary>
    public static IEnumerable<string> Fences(HardenDocument harden) =>
        harden.Fences.SelectMany(fence =>
        {
            var what = fence.Action switch
            {
                FenceAction.AddBefore => "add before this line",
                FenceAction.AddAfter => "add after this line",
                FenceAction.AddWithin => "add within this line",
                FenceAction.ChangeFence => "change the fence to",
                _ when fence.Order == StoredOrder.Relaxed => "widen the atomic to",
                _ => "change the atomic's order to",
            };
            var why =
                fence.Witness is { } witness ? Story(witness, "without it: ").Select(line => "  " + line)
                : harden.Verdict == HardenVerdict.Cured ? ["  no run without it failed in the search for a witness"]
                : [];
            return why.Concat(Opinion(fence.Oracle))
                .Prepend($"{fence.File}:{fence.Line}  {what} ({Strength(fence)}): {fence.Text}");
        });

    public static IEnumerable<string> Story(WitnessReport witness, string lead = "") =>
        DefectText
            .Lines(witness.Stories, lead)
            .Concat(
                witness.Finding is { } finding
                    ? [$"  replay: {ShellText.Command(["weakstress", "replay", finding])}"]
                    : []
            );

    public static IEnumerable<string> Audit(HardenDocument harden) =>
        harden.Audit.SelectMany(fence => Opinion(fence.Oracle).Prepend(AuditLine(fence)));

    public static IEnumerable<string> Evidence(HardenDocument harden)
    {
        var subject = harden switch
        {
            { Program: not null, Fences.IsEmpty: true } => "the capture",
            { Program: not null } => "the capture with these fences",
            { Fences.IsEmpty: true } => "the source",
            { Patch: null } => "the kernel with these fences",
            _ => "the patched source",
        };
        var isVerified = harden.Verification is { Verdict: VerifyVerdict.Verified };
        if (isVerified)
        {
            yield return $"{subject} is verified: under the ptx model every execution of the manifest's launches ends, and none goes wrong "
                + $"({Quantities.Counted(harden.Verification!.Executions, "executions")})";
        }

        // Runs on a real device still say something that the model does not.
        foreach (var clean in harden.Evidence.Where(clean => clean.OfProgram || !(isVerified && clean.RacesChecked)))
        {
            var tried = clean.OfProgram ? subject.Replace("capture", "program", StringComparison.Ordinal) : subject;
            yield return $"{tried} passed {clean.Runs:N0} runs on {(clean.Machine is null ? clean.Device : $"the {clean.Machine} machine")}{(clean.RacesChecked ? " with no race" : "")}: "
                + $"the rate there is below {Quantities.Share(clean.RateBelow)} (95% interval)";
        }

        if (!harden.Evidence.IsEmpty && !isVerified)
        {
            yield return harden.Evidence.Any(clean => clean.RacesChecked)
                ? $"this is testing, not proof: it covers the launches and inputs of the {(harden.Program is null ? "manifest" : "program")}"
                : "no races were looked for, and a fence may be missing that these runs cannot show to be needed: --method guided on sim looks for those";
        }

        if (harden.Verification is { Verdict: VerifyVerdict.Unknown, Bounds: [var bound, ..] })
        {
            var why = bound.Kind is StoredBoundKind.Time or StoredBoundKind.Executions
                ? "the launch is too large"
                : VerifyText.Bound(bound);
            yield return $"not verified: {why}; weakstress verify says what to shrink";
        }

        if (harden is { Program: { } program, Fences.IsEmpty: false })
        {
            yield return "the program has not been built from the changed source, so the rebuilt program is still to be hunted: "
                + ShellText.Command(["weakstress", "hunt", "--", .. program.Command]);
        }

        yield return $"{harden.Runs:N0} runs in {harden.WallSeconds:F1} s: {string.Join(", ", harden.Stages.Select(stage => $"{stage.Stage} {stage.Runs:N0}"))}";
    }

    private static string AuditLine(AuditedFence fence) =>
        $"{fence.File}:{fence.Line}  {Strength(fence.Order, fence.Scope)}: "
        + fence.Verdict switch
        {
            AuditVerdict.Needed when fence.Witness is null =>
                $"needed by the model, though {fence.Runs:N0} runs passed without it",
            AuditVerdict.Needed => "needed",
            AuditVerdict.Undecided => $"undecided, so keep it, though {fence.Runs:N0} runs passed without it",
            AuditVerdict.WiderThanNeeded =>
                $"needed, but wider than shown to be: {fence.Runs:N0} runs passed with {Strength(fence.WeakerOrder!.Value, fence.WeakerScope!.Value)}",
            AuditVerdict.NotShownNeeded => $"not shown to be needed in {fence.Runs:N0} runs",
            AuditVerdict.NeverRan => $"not shown to be needed: no thread reached it in {fence.Runs:N0} runs",
            AuditVerdict.TooWeak => "too weak, and changed above",
        }
        + (fence.Witness?.Finding is { } finding ? $"; witness: {finding}" : "");

    private static string[] Opinion(OracleOpinion? oracle)
    {
        if (oracle is null)
        {
            return [];
        }

        var said = oracle.Ground switch
        {
            OracleGround.ForbidsWitness => "confirms it: that outcome is allowed without it, and forbidden with it",
            OracleGround.ForbidsUntried => "keeps it: it forbids an outcome that no run has shown to be harmless",
            OracleGround.AllowsNothingNew => "confirms it: it allows nothing more without it",
            OracleGround.AllowsOnlyWhatPassed =>
                "confirms it: all that it allows without it occurred in runs that passed",
            OracleGround.ForbidsOther =>
                "does not confirm it: it forbids an outcome, but none that was seen to go wrong",
            OracleGround.ForbidsNothing => "does not confirm it: no outcome was found that it forbids",
            OracleGround.NoOpinion => $"has no opinion: {oracle.Obstacle}",
        };
        var line = $"  the ptx model {said}";
        return oracle.Litmus is { } test
            ? [line, $"    check: {ShellText.Command(["weakstress", "check", test])}"]
            : [line];
    }

    private static string Changes(HardenDocument harden) =>
        harden.Fences.Length == 1 ? "1 change" : $"{harden.Fences.Length} changes";

    private static string Strength(PlacedFence fence) =>
        (fence.Kind, fence.Scope) switch
        {
            (FenceKind.Barrier, StoredScope.Subgroup) => "warp barrier",
            (FenceKind.Barrier, StoredScope.Cluster) => "cluster barrier",
            (FenceKind.Barrier, StoredScope.Device) => "wait for the primary launch",
            (FenceKind.Fence, _) when fence is { Action: FenceAction.ChangeAtomic, Order: StoredOrder.Relaxed } =>
                $"{DocumentJson.Word(fence.Scope)} scope",
            (FenceKind.Barrier, _) => "block barrier",
            (FenceKind.Fence, _) when fence.IsProxyFence => "async proxy fence",
            (FenceKind.Fence, _) => Strength(fence.Order, fence.Scope),
        };

    private static string Strength(StoredOrder order, StoredScope scope) =>
        $"{DocumentJson.Word(order)}, {DocumentJson.Word(scope)} scope";
}
