using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;

namespace WeakStress.Reports.Tuning;

internal static class TuneTables
{
    /// <summary>A row for each launch.</summary>
    public static string Measurements(TuneDocument tuning, IEnumerable<Measurement> measurements) =>
        CsvTable.Write(
            [
                "elapsed",
                "stage",
                "test",
                "status",
                "instances",
                "weak",
                "seconds",
                "stress",
                "word",
                "patch_words",
                "sequence",
                "spread",
                "pre_stress",
                "shuffle",
                "block_size",
                "burst",
                "stride",
                "distance",
                "scatter",
                "interleave",
                "patience",
                "test_share",
                "launch_instances",
                "weave",
                "pre_stress_order",
                "stress_target",
            ],
            measurements.Select(measurement =>
            {
                var (stage, elapsed, (test, (harness, stress), _), reading) = measurement;
                return new object?[]
                {
                    Math.Round(elapsed, 3),
                    stage,
                    tuning.Tests[test],
                    DocumentJson.Word(reading.Status),
                    reading.Instances,
                    reading.Weak,
                    Math.Round(reading.Seconds, 7),
                    DocumentJson.Word(stress.Kind),
                    stress.Word,
                    stress.PatchWords,
                    stress.Sequence.ToString(),
                    stress.Spread,
                    stress.PreStress,
                    stress.Shuffle,
                    harness.BlockSize,
                    harness.Burst,
                    harness.Stride,
                    harness.Distance,
                    harness.Scatter,
                    harness.Interleave,
                    harness.Patience,
                    harness.TestShare,
                    harness.LaunchInstances,
                    harness.Weave,
                    DocumentJson.Word(stress.PreStressOrder),
                    DocumentJson.Word(stress.Target),
                };
            })
        );

    /// <summary>Each test's ranking of a stage's candidates, as in the paper's Table 3.</summary>
    public static string Scores(string candidate, TuneDocument tuning, ImmutableArray<StageScore> scores) =>
        CsvTable.Write(
            ["test", "rank", candidate, "score", "pareto_optimal", "chosen"],
            tuning.Tests.SelectMany(
                (test, number) =>
                    scores
                        .OrderByDescending(score => score.Scores[number])
                        .Select(score =>
                            new object?[]
                            {
                                test,
                                1 + scores.Count(other => other.Scores[number] > score.Scores[number]),
                                score.Candidate,
                                score.Scores[number],
                                score.ParetoOptimal,
                                score.Chosen,
                            }
                        )
            )
        );
}
