using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Running;

internal static class RunTables
{
    public static string Tests(RunDocument run) =>
        CsvTable.Write(
            [
                "file",
                "test",
                "device",
                "status",
                "instances",
                "matches",
                "violations",
                "seconds",
                "launches",
                "stress_accesses",
                "overlap",
                "model",
                "allowed",
                "racy",
                "message",
                "weak",
            ],
            run.Results.Select(result =>
                new object?[]
                {
                    result.File,
                    result.Test,
                    result.Device,
                    DocumentJson.Word(result.Status),
                    result.Instances,
                    result.Matches,
                    result.Violations,
                    result.Seconds,
                    result.Launches,
                    result.StressAccesses,
                    result.Overlap,
                    result.Model,
                    result.Allowed,
                    result.Racy,
                    result.Message,
                    result.Weak,
                }
            )
        );

    public static string Outcomes(RunDocument run) =>
        CsvTable.Write(
            ["file", "test", "device", "state", "count", "matches", "grade", "violation"],
            run.Results.SelectMany(result =>
                result
                    .Outcomes.Concat(result.NeverSeen)
                    .Select(outcome =>
                        new object?[]
                        {
                            result.File,
                            result.Test,
                            result.Device,
                            outcome.State,
                            outcome.Count,
                            outcome.Matches,
                            outcome.Grade is { } grade ? DocumentJson.Word(grade) : null,
                            outcome.Violation,
                        }
                    )
            )
        );
}
