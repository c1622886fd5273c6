using System.Globalization;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Experiments.Tuning.Paper;

/// <summary>The three stages of Sorensen and Donaldson: the patch size, then the access sequence, then the spread.</summary>
internal sealed class PaperTuning(Lab lab, TuneRequest request, RunSettings defaults, DeviceInfo device)
{
    private readonly DistanceRange distances = request.Distances ?? PaperPlan.DefaultDistances;

    // In the paper only other blocks stress, and their threads take the patches in turn. A processor may have no core for them.
    private readonly StressSettings sys = defaults.Stress with
    {
        Kind = StressKind.Sys,
        Target = StressTarget.Lane,
        PreStress = device.IsStressedByBlocks ? 0 : defaults.Stress.PreStress,
    };

    // One instance needs one warp, and on a modelled machine each further one only takes time.
    private readonly RunSettings ofTrials = device.Machine is null
        ? defaults
        : defaults with
        {
            Harness = defaults.Harness with { BlockSize = device.SubgroupSize },
        };
    private readonly List<string> notes = [];
    private readonly List<RatePoint> progress = [];

    public static Trial TrialOf(int test, int distance, RunSettings defaults, StressSettings stress, int executions) =>
        new(
            test,
            new RunSettings(defaults.Harness with { Distance = distance, OneAtATime = true }, stress),
            executions
        );

    public MethodResult Run(double deadline)
    {
        var plan = PaperScaling.Fit(
            lab,
            request,
            ofTrials with
            {
                Stress = sys,
            },
            deadline,
            isModelled: device.Machine is not null
        );
        if (plan != request.Paper)
        {
            notes.Add(
                $"to fit the time, L is {plan.Locations}, C {plan.Executions}, N {plan.SequenceLength} and M {plan.MaxSpread}"
            );
        }

        var locations = CountByLocation(plan, deadline * PaperScaling.PatchShare);
        var (critical, patch) = PatchSize(locations, plan);

        var firstWords = Enumerable.Range(0, plan.Locations).Where(word => word % patch == 0).ToList();
        var (sequence, sequences) = Choose(
            "sequence",
            [.. AccessSequence.UpTo(plan.SequenceLength)],
            candidate => firstWords.Select(word => sys with { Sequence = candidate, Word = word }),
            stress => stress.Sequence,
            plan.Executions,
            deadline * (PaperScaling.PatchShare + PaperScaling.SequenceShare)
        );

        var chosen = sys with { PatchWords = patch, Patches = plan.MaxSpread, Sequence = sequence };
        var (spread, spreads) = Choose(
            "spread",
            [.. Enumerable.Range(1, plan.MaxSpread)],
            candidate => Enumerable.Repeat(chosen with { Spread = candidate }, PaperScaling.SpreadDraws),
            stress => stress.Spread,
            Math.Max(1, plan.Executions / PaperScaling.SpreadDraws),
            deadline
        );

        return new MethodResult(defaults with { Stress = chosen with { Spread = spread } }, [.. progress])
        {
            Stages = new PaperStages(plan, critical, locations, sequences, spreads),
            Notes = [.. notes],
        };
    }

    private ImmutableArray<LocationCounts> CountByLocation(PaperPlan plan, double deadline)
    {
        var storeThenLoad = sys with { Sequence = AccessSequence.Parse("st ld") };
        var stresses = Enumerable.Range(0, plan.Locations).Select(word => storeThenLoad with { Word = word }).ToList();
        return
        [
            .. OverDistances("patch", stresses, plan.Executions, deadline)
                .SelectMany(step => step)
                .GroupBy(measurement =>
                    (measurement.Trial.Test, Distance: measurement.Trial.Settings.Harness.Distance ?? 0)
                )
                .OrderBy(row => row.Key)
                .Select(row => new LocationCounts(
                    request.Tests[row.Key.Test].Name,
                    row.Key.Distance,
                    [
                        .. row.OrderBy(measurement => measurement.Trial.Settings.Stress.Word)
                            .Select(measurement => measurement.Reading.Weak),
                    ]
                )),
        ];
    }

    private (int? Critical, int Used) PatchSize(ImmutableArray<LocationCounts> locations, PaperPlan plan)
    {
        var sizes = locations
            .GroupBy(row => row.Test)
            .Where(test => test.Any(row => row.Weak.Any(count => count > plan.Threshold)))
            .Select(test => (Test: test.Key, Size: Patches.CommonestSize(test, plan.Threshold)))
            .ToList();
        if (sizes.Select(test => test.Size).Distinct().ToList() is [{ } agreed and <= StressSettings.MaxPatchWords])
        {
            return (agreed, agreed);
        }

        var votes = sizes
            .Select(test => test.Size)
            .OfType<int>()
            .Where(size => size <= StressSettings.MaxPatchWords)
            .CountBy(size => size)
            .ToList();
        var used = votes.Count > 0 ? votes.MaxBy(vote => vote.Value).Key : sys.PatchWords;
        var seen =
            sizes.Count == 0
                ? "no test passed the threshold"
                : string.Join(
                    ", ",
                    sizes.Select(test =>
                        test.Size is null
                            ? $"{test.Test} shows no patches"
                            : $"{test.Test} shows patches of {test.Size}"
                    )
                );
        notes.Add($"this chip has no critical patch size ({seen}); going on with {used} words");
        return (null, used);
    }

    private (T Chosen, ImmutableArray<StageScore> Scores) Choose<T>(
        string stage,
        ImmutableArray<T> candidates,
        Func<T, IEnumerable<StressSettings>> stressesOf,
        Func<StressSettings, T> candidateOf,
        int executions,
        double deadline
    )
        where T : struct
    {
        var totals = candidates.ToDictionary(candidate => candidate, _ => new long[request.Tests.Length]);
        var seconds = candidates.ToDictionary(candidate => candidate, _ => 0.0);
        var usual = candidateOf(sys);
        var launches = candidates.ToDictionary(candidate => candidate, _ => new List<Measurement>());
        foreach (var step in OverDistances(stage, [.. candidates.SelectMany(stressesOf)], executions, deadline))
        {
            foreach (var launch in step)
            {
                var candidate = candidateOf(launch.Trial.Settings.Stress);
                totals[candidate][launch.Trial.Test] += launch.Reading.Weak;
                seconds[candidate] += launch.Reading.Seconds;
                launches[candidate].Add(launch);
            }

            var best = candidates.MaxBy(candidate => totals[candidate].Sum() / SecondsOf(candidate));
            var margin = Rates.Margin(launches[best].Select(launch => new[] { launch.Reading }));
            progress.Add(
                new RatePoint(lab.Elapsed, totals[best].Sum() / SecondsOf(best))
                {
                    Margin = margin / SecondsOf(best),
                    DefaultRate = candidates.Contains(usual) ? totals[usual].Sum() / SecondsOf(usual) : null,
                }
            );
        }

        var scores = candidates.Select(candidate => totals[candidate].ToImmutableArray()).ToList();
        var (optimal, chosen) = Pareto.Choose(scores);
        if (chosen is null)
        {
            notes.Add($"no {stage} showed weak behaviour, so the default stays");
        }

        return (
            chosen is { } index ? candidates[index] : usual,
            [
                .. candidates.Select(
                    (candidate, number) =>
                        new StageScore(
                            Convert.ToString(candidate, CultureInfo.InvariantCulture) ?? "",
                            scores[number],
                            optimal.Contains(number),
                            number == chosen
                        )
                        {
                            Margins = MarginsOf(launches[candidate]),
                            IsDefault = candidate.Equals(usual),
                        }
                ),
            ]
        );

        double SecondsOf(T candidate) => Math.Max(seconds[candidate], 1e-9);
    }

    private ImmutableArray<double> MarginsOf(List<Measurement> launches)
    {
        var counts = launches.ToLookup(launch => launch.Trial.Test, launch => (double)launch.Reading.Weak);
        var margins = request
            .Tests.Select((_, test) => Rates.AtLeastPoisson(Repeats.MarginOfSum([.. counts[test]]), counts[test].Sum()))
            .ToList();
        return margins.Contains(null) ? [] : [.. margins.OfType<double>()];
    }

    // A distance is one step, and is never cut short, so that all candidates have had the same launches.
    private IEnumerable<ImmutableArray<Measurement>> OverDistances(
        string stage,
        List<StressSettings> stresses,
        int executions,
        double deadline
    )
    {
        var (started, done) = (lab.Elapsed, 0);
        foreach (var distance in distances.Spread())
        {
            if (done > 0 && lab.Elapsed + ((lab.Elapsed - started) / done) > deadline)
            {
                notes.Add(
                    $"to fit the time, the {stage} stage used {done} of the {distances.Most - distances.Least + 1} distances"
                );
                yield break;
            }

            yield return lab.RunShuffled(
                stage,
                stresses.SelectMany(stress =>
                    request.Tests.Select((_, test) => TrialOf(test, distance, ofTrials, stress, executions))
                )
            );
            done++;
        }
    }
}
