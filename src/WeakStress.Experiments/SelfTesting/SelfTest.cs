using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Storing;

namespace WeakStress.Experiments.SelfTesting;

/// <summary>Each step's name starts with that of its part.</summary>
internal enum SelfTestPart
{
    Checks,
    Litmus,
    Tune,
    Hunt,
    Cost,
}

/// <summary>
/// Tries each of WeakStress's mechanisms on one device. Each step is an ordinary command in a process of its own,
/// so it can be typed again, and whatever becomes of it the others still run.
/// </summary>
/// <param name="tool">The words that start weakstress.</param>
/// <param name="work">Where the steps run and leave their files.</param>
internal sealed class SelfTest(DeviceInfo device, TimeSpan time, ImmutableArray<string> tool, ScratchFolder work)
{
    private const string ProfileFile = "profile.json";

    /// <summary>Of a step's time. The rest goes to starting and compiling.</summary>
    private const double MeasuringShare = 0.6;

    private const int FewRuns = 20;

    private static readonly TimeSpan ShortHunt = TimeSpan.FromSeconds(6);
    private static readonly TimeSpan TimeForAllTests = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan LeastPatience = TimeSpan.FromMinutes(1);

    private static readonly string[] FirstTests = ["MP", "SB", "LB", "MP+fences", "SB+fences", "LB+fences"];
    private static readonly string[] FurtherTests =
    [
        "2+2W",
        "S",
        "R",
        "CoRR",
        "WRC",
        "IRIW",
        "WRC+fences",
        "Handover+fences",
        "MP+cta-fences",
        "MP+shared",
        "SB+barrier",
    ];

    private static readonly (string Application, string Bug)[] CaseStudies =
    [
        ("dot", "NO_RELEASE"),
        ("reduction", "NO_RELEASE"),
        ("peterson", "NO_SC_FENCE"),
    ];

    public static TimeSpan UsualTime => TimeSpan.FromMinutes(5);

    /// <summary>Null for all.</summary>
    public SelfTestPart? Only { get; init; }

    /// <summary>Told each step's name, and the share of the whole that is done.</summary>
    public Action<string, double>? Progress { get; init; }

    /// <summary>Offered the result after each step.</summary>
    public Checkpoint<SelfTestDocument>? Checkpoint { get; init; }

    /// <summary>Cancelling gives the results so far.</summary>
    public SelfTestDocument Run(Provenance provenance, CancellationToken cancellation)
    {
        var clock = Stopwatch.StartNew();

        // With the sources beside them, findings name no other folder, and replay from the archive.
        foreach (var file in CaseStudies.SelectMany(study => StockFiles.FilesOf(study.Application)))
        {
            work.Write(file, BuiltInFiles.Read(file).Text);
        }

        var plan = Plan()
            .Where(step =>
                Only is not { } part || step.Name.StartsWith(DocumentJson.Word(part), StringComparison.Ordinal)
            )
            .ToList();
        var observations = new Observations();
        List<SelfTestStep> steps = [];
        foreach (var (index, step) in plan.Index().TakeWhile(_ => !cancellation.IsCancellationRequested))
        {
            // What one step overruns or leaves is shared out among those that follow.
            var weightLeft = plan.Skip(index).Sum(each => each.Weight);
            var allowed = ((time * 0.95) - clock.Elapsed) * step.Weight / weightLeft;
            Progress?.Invoke(step.Name, 1 - ((double)weightLeft / plan.Sum(each => each.Weight)));
            steps.Add(Take(step, allowed, provenance.Seed, observations, cancellation));
            Checkpoint?.Offer(() => SoFar() with { Interrupted = true });
        }

        return SoFar();

        SelfTestDocument SoFar() =>
            new()
            {
                Provenance = provenance.On(device),
                Device = device.ToStored(),
                System = $"{RuntimeInformation.OSDescription}, {RuntimeInformation.OSArchitecture}",
                Seconds = clock.Elapsed.TotalSeconds,
                Interrupted = cancellation.IsCancellationRequested,
                Mechanisms = [.. Mechanisms.In(observations)],
                Steps = [.. steps],
            };
    }

    private static string[] Time(TimeSpan allowed, double leastSeconds) =>
        [
            "--time",
            string.Create(CultureInfo.InvariantCulture, $"{Math.Max(allowed.TotalSeconds, leastSeconds):0.##}s"),
        ];

    /// <summary>A hunt's time includes its compilation, so a short one might make no run.</summary>
    private static string[] HuntBudget(TimeSpan allowed) =>
        allowed < ShortHunt ? ["--runs", $"{FewRuns}"] : Time(allowed * 0.85, 0);

    private static string ManifestOf(string application) => StockFiles.Applications[application];

    private static string? ProblemOf(CellExit exit, bool ranOut)
    {
        if (exit.Code is 0 or 1)
        {
            return null;
        }

        var error = exit
            .Errors.Split('\n')
            .FirstOrDefault(line => line.StartsWith("error: ", StringComparison.Ordinal));
        return ranOut
            ? "it took too long, and was stopped"
            : error?["error: ".Length..].Trim() ?? $"it ended with exit code {exit.Code}";
    }

    private IEnumerable<Step> Plan()
    {
        string[] tests = time >= TimeForAllTests ? [.. FirstTests, .. FurtherTests] : FirstTests;
        string[] RunTests(TimeSpan allowed) =>
            ["run", .. tests, "--no-profile", .. Time(allowed * MeasuringShare / tests.Length, 0.05)];

        yield return new(Role.Checks, "checks", 6, _ => ["devices", "--check"]);
        yield return new(Role.Unstressed, "litmus-unstressed", 12, allowed =>
            [.. RunTests(allowed), "--stress", "none"]
        );
        yield return new(Role.Stressed, "litmus-stressed", 12, allowed => [.. RunTests(allowed), "--stress", "sys"]);
        yield return new(Role.Tuning, "tune", 20, allowed =>
            ["tune", "--profile", ProfileFile, .. Time(allowed * 0.9, 3)]
        );
        foreach (var (application, bug) in CaseStudies)
        {
            yield return Hunt(Role.CorrectHunt, $"{application}-correct", application, "--buffer", "0.5");
            yield return Hunt(Role.StressedHunt, $"{application}-stressed", application, "-D", bug);
            yield return Hunt(Role.BufferedHunt, $"{application}-buffered", application, "-D", bug, "--buffer", "1");
        }

        yield return new(Role.Cost, "cost", 10, allowed =>
            [
                "cost",
                ManifestOf("dot"),
                .. Tuned(),
                "--runs",
                $"{(int)Math.Clamp(4 * allowed.TotalSeconds, FewRuns, 200)}",
            ]
        );

        Step Hunt(Role role, string name, string application, params string[] arguments) =>
            new(role, $"hunt-{name}", 4, allowed =>
                ["hunt", ManifestOf(application), .. arguments, .. Tuned(), "--no-diagnosis", .. HuntBudget(allowed)]
            );

        string[] Tuned() => File.Exists(work.PathOf(ProfileFile)) ? ["--profile", ProfileFile] : ["--no-profile"];
    }

    private SelfTestStep Take(
        Step step,
        TimeSpan allowed,
        ulong seed,
        Observations observations,
        CancellationToken cancellation
    )
    {
        string[] arguments =
        [
            .. step.Arguments(allowed),
            "--device",
            device.Id,
            "--seed",
            $"{seed}",
            "--out",
            step.Name,
            "--no-plots",
            "--json",
        ];
        var started = Stopwatch.GetTimestamp();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        patience.CancelAfter(
            TimeSpan.FromSeconds(Math.Clamp(2 * allowed.TotalSeconds, LeastPatience.TotalSeconds, int.MaxValue / 1000))
        );
        var exit = CellProcess.Run([.. tool, .. arguments], work.PathOf(""), limit: null, patience.Token);
        work.Write($"{step.Name}.log", exit.Errors);
        observations.Add(step.Role, new SourceText(step.Name, exit.Output));
        return new SelfTestStep(
            step.Name,
            ShellText.Command(["weakstress", .. arguments]),
            exit.Code,
            Stopwatch.GetElapsedTime(started).TotalSeconds,
            cancellation.IsCancellationRequested ? null : ProblemOf(exit, ranOut: patience.IsCancellationRequested)
        );
    }

    /// <param name="Weight">Its share of the time.</param>
    /// <param name="Arguments">For the time that it is allowed.</param>
    private sealed record Step(Role Role, string Name, int Weight, Func<TimeSpan, string[]> Arguments);
}
