using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using static WeakStress.Experiments.Documents.MechanismStatus;

namespace WeakStress.Experiments.SelfTesting;

/// <summary>Says of each mechanism whether the steps saw it work. Nothing is seen without counts that show it.</summary>
internal static class Mechanisms
{
    /// <summary>Rates drift between processes, so a smaller gain is no evidence, however narrow its interval.</summary>
    private const double LeastGain = 2;

    private const string NoResult = "its step gave no result";

    public static IEnumerable<Mechanism> In(Observations seen)
    {
        var unstressed = Tests(Role.Unstressed);
        var stressed = Tests(Role.Stressed);
        List<TestResult> all = [.. unstressed, .. stressed];
        var cost = seen.Of<CostDocument>(Role.Cost).FirstOrDefault();
        (string Name, (MechanismStatus Status, string Evidence) Verdict)[] rows =
        [
            ("kernels compute the right values", Checks(seen.Of<DevicesDocument>(Role.Checks).FirstOrDefault())),
            ("machine code keeps each test as written", MachineCode(all)),
            ("a test's blocks run together", Meetings(all)),
            ("fences forbid what the model says", Fences(all)),
            ("weak behaviour shows without stress", WeakBehaviour(unstressed)),
            ("stress runs beside the tests", StressRuns(stressed)),
            ("weak behaviour shows under stress", WeakBehaviour(stressed)),
            ("stress makes it more frequent", StressGain(unstressed, stressed)),
            ("tuning beats the default", Tuning(seen.Of<TuneDocument>(Role.Tuning).FirstOrDefault())),
            ("correct applications pass", CorrectApplications(Hunts(Role.CorrectHunt), cost)),
            ("a stressed hunt finds a missing fence", Exposed(Hunts(Role.StressedHunt))),
            ("a hunt with write buffering finds a missing fence", Exposed(Hunts(Role.BufferedHunt))),
            ("the time of fences is measured", Time(cost)),
            ("their energy is measured", Energy(cost)),
        ];
        return rows.Select(row => new Mechanism(row.Name, row.Verdict.Status, row.Verdict.Evidence));

        List<TestResult> Tests(Role role) =>
            [
                .. seen.Of<RunDocument>(role)
                    .SelectMany(run => run.Results)
                    .Where(test => test is { Status: TestStatus.Ran, Instances: > 0 }),
            ];

        List<HuntDocument> Hunts(Role role) => [.. seen.Of<HuntDocument>(role).Where(hunt => hunt.Runs > 0)];
    }

    private static (MechanismStatus, string) Checks(DevicesDocument? devices)
    {
        if (devices is not { Checks: [var checks] })
        {
            return (NotTried, NoResult);
        }

        if (checks.Failed > 0)
        {
            var failed = checks.Results.Where(check => check.Status == StoredCheckStatus.Failed);
            return (Failed, $"these device checks failed: {Quantities.Some(failed.Select(check => check.Name))}");
        }

        var counts = $"{checks.Passed} device checks passed, and {checks.Unsupported} need what the device lacks";
        return devices.Interrupted ? (NotTried, $"stopped after {counts}") : (Seen, counts);
    }

    private static (MechanismStatus, string) MachineCode(List<TestResult> tests)
    {
        if (tests.Exists(test => test.MachineCodePassed == false))
        {
            return (Failed, $"it differs for {Names(tests.Where(test => test.MachineCodePassed == false))}");
        }

        return tests.Exists(test => test.MachineCodePassed == true)
            ? (Seen, $"it was checked for {Names(tests.Where(test => test.MachineCodePassed == true))}")
            : (NotTried, "this needs cuda, with ptxas and nvdisasm on PATH");
    }

    private static (MechanismStatus, string) Meetings(List<TestResult> tests) =>
        tests.Max(test => test.Overlap) is { } best
            ? (best > 0 ? Seen : NotSeen, $"at best, blocks kept {Quantities.Share(best)} of their meetings")
            : (NotTried, "no test ran two blocks at once");

    private static (MechanismStatus, string) Fences(List<TestResult> tests)
    {
        if (tests.Exists(test => test.Violations > 0))
        {
            return (Finding, $"forbidden outcomes in {Names(tests.Where(test => test.Violations > 0))}");
        }

        var forbidden = tests.FindAll(test => test.Allowed == false);
        if (forbidden.Count == 0)
        {
            return (NotTried, NoResult);
        }

        if (forbidden.Exists(test => test.Weak > 0))
        {
            return (
                NotSeen,
                $"forbidden outcomes in {Names(forbidden.Where(test => test.Weak > 0))}, which this device does not promise to avoid"
            );
        }

        // A fence is seen to work only where the same test without it is weak.
        var cured = forbidden.FindAll(test =>
            tests.Exists(bare => test.Test == $"{bare.Test}+fences" && bare.Weak > 0)
        );
        var counts = $"no forbidden outcome in {Quantities.Short(forbidden.Sum(test => test.Instances))} instances";
        return cured.Count > 0
            ? (Seen, $"{counts}; weak without its fences: {Names(cured)}")
            : (NotSeen, $"{counts}, but none of those tests was weak without its fences either");
    }

    private static (MechanismStatus, string) WeakBehaviour(List<TestResult> tests)
    {
        var weak = tests.FindAll(test => test is { Allowed: true, Weak: > 0 });
        if (weak.Count > 0)
        {
            return (
                Seen,
                Quantities.Some(
                    weak.Select(test => $"{test.Test} {Quantities.Short(test.Weak / test.Seconds)}/s"),
                    most: 12
                )
            );
        }

        return tests.Count == 0
            ? (NotTried, NoResult)
            : (NotSeen, $"none in {Quantities.Short(tests.Sum(test => test.Instances))} instances");
    }

    private static (MechanismStatus, string) StressRuns(List<TestResult> tests)
    {
        var accesses = tests.Sum(test => test.StressAccesses);
        return tests.Count == 0
            ? (NotTried, NoResult)
            : (accesses > 0 ? Seen : NotSeen, $"{Quantities.Short(accesses)} accesses");
    }

    private static (MechanismStatus, string) StressGain(List<TestResult> unstressed, List<TestResult> stressed)
    {
        var pairs = unstressed
            .Where(test => test.Allowed == true)
            .Join(stressed, test => test.Test, test => test.Test, (before, after) => (Before: before, After: after))
            .ToList();
        var gains = pairs
            .Where(pair => WeakShare(pair.After).Low > LeastGain * WeakShare(pair.Before).High)
            .Select(pair =>
                $"{pair.After.Test} from {Quantities.Share(WeakShare(pair.Before).Estimate)} to {Quantities.Share(WeakShare(pair.After).Estimate)}"
            )
            .ToList();
        if (gains.Count > 0)
        {
            return (Seen, $"the weak share rose in {Quantities.Some(gains)}");
        }

        return pairs.Count == 0 ? (NotTried, NoResult) : (NotSeen, "no test's weak share clearly doubled");
    }

    private static (MechanismStatus, string) Tuning(TuneDocument? tuning)
    {
        if (tuning?.Confirmation is not { } race)
        {
            return (NotTried, NoResult);
        }

        var rates = $"{Rate(race.Winner)} weak outcomes a second, against {Rate(race.Default)}";
        return race.Better ? (Seen, rates) : (NotSeen, $"{rates}, which is no clear gain");

        static string Rate(ImmutableArray<TestRate> tests) => Quantities.Short(tests.Sum(test => test.WeakPerSecond));
    }

    private static (MechanismStatus, string) CorrectApplications(List<HuntDocument> hunts, CostDocument? cost)
    {
        if (cost?.HasFinding() == true)
        {
            return (Finding, $"{cost.Application} failed with its fences while it was timed");
        }

        var status = hunts.Exists(hunt => hunt.Failures > 0) ? Finding : Seen;
        return hunts.Count == 0 ? (NotTried, NoResult) : (status, Failures(hunts));
    }

    private static (MechanismStatus, string) Exposed(List<HuntDocument> hunts)
    {
        var status = hunts.Exists(hunt => hunt.Failures > 0) ? Seen : NotSeen;
        return hunts.Count == 0 ? (NotTried, NoResult) : (status, Failures(hunts));
    }

    private static (MechanismStatus, string) Time(CostDocument? cost) =>
        cost?.Variants.FirstOrDefault(variant => variant.Name == VariantName.Conservative)?.TimeRatio is { } ratio
            ? (
                Seen,
                $"a fence after every access makes {cost.Application} take {Quantities.Short(ratio.Value)} times as long"
            )
            : (NotTried, NoResult);

    private static (MechanismStatus, string) Energy(CostDocument? cost) =>
        cost switch
        {
            null => (NotTried, NoResult),
            { Meter: null } => (NotTried, "no energy meter could be read"),
            _ when cost.Variants.Any(variant => variant.Joules > 0) => (Seen, $"by {cost.Meter}"),
            _ => (NotSeen, $"{cost.Meter} gave no reading"),
        };

    private static Proportion WeakShare(TestResult test) =>
        Proportions.OfShare((double)test.Weak / test.Instances, test.EffectiveInstances ?? test.Instances);

    private static string Names(IEnumerable<TestResult> tests) =>
        Quantities.Some(tests.Select(test => test.Test).Distinct());

    private static string Failures(List<HuntDocument> hunts) =>
        $"failed runs: {string.Join(", ", hunts.Select(hunt => $"{hunt.Application} {hunt.Failures:N0} of {hunt.Runs:N0}"))}";
}
