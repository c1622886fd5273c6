using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Reports;

/// <summary>A hardening's tables.</summary>
internal static class HardenFiles
{
    public static void Write(HardenDocument harden, ResultsFolder folder)
    {
        folder.Write(
            "fences.csv",
            CsvTable.Write(
                ["file", "line", "action", "order", "scope", "text", "witness", "kind", "oracle_confirmed", "litmus"],
                harden.Fences.Select(fence =>
                    new object?[]
                    {
                        fence.File,
                        fence.Line,
                        DocumentJson.Word(fence.Action),
                        DocumentJson.Word(fence.Order),
                        DocumentJson.Word(fence.Scope),
                        fence.Text,
                        fence.Witness?.Finding,
                        DocumentJson.Word(fence.Kind),
                        fence.Oracle?.Confirmed,
                        fence.Oracle?.Litmus,
                    }
                )
            )
        );
        folder.Write(
            "audit.csv",
            CsvTable.Write(
                [
                    "file",
                    "line",
                    "order",
                    "scope",
                    "verdict",
                    "runs",
                    "weaker_order",
                    "weaker_scope",
                    "witness",
                    "oracle_confirmed",
                    "litmus",
                ],
                harden.Audit.Select(fence =>
                    new object?[]
                    {
                        fence.File,
                        fence.Line,
                        DocumentJson.Word(fence.Order),
                        DocumentJson.Word(fence.Scope),
                        DocumentJson.Word(fence.Verdict),
                        fence.Runs,
                        fence.WeakerOrder is { } order ? DocumentJson.Word(order) : null,
                        fence.WeakerScope is { } scope ? DocumentJson.Word(scope) : null,
                        fence.Witness?.Finding,
                        fence.Oracle?.Confirmed,
                        fence.Oracle?.Litmus,
                    }
                )
            )
        );
    }
}
