using Spectre.Console;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Views;

/// <summary>A tuning as people read it on the terminal.</summary>
internal static class TuneView
{
    public static void Show(TuneDocument tuning, string folder, bool json)
    {
        if (tuning.Interrupted)
        {
            Terminal.Note(
                $"Interrupted after {tuning.Seconds:F0} s. The same command resumes from the last finished step. Measurements so far: {folder}"
            );
        }

        if (json || tuning is not { Settings: var (harness, stress), Confirmation: { } confirmation })
        {
            return;
        }

        var resumed = tuning.StepsResumed > 0 ? $", resumed after step {tuning.StepsResumed:N0}" : "";
        Terminal.Line(
            $"{tuning.Provenance.Device?.Id}: {tuning.Provenance.Device?.Name}, {tuning.Provenance.Device?.Driver}"
        );
        Terminal.Line(
            $"{DocumentJson.Word(tuning.Method)}: {tuning.Launches:N0} launches in {tuning.Seconds:F1} s{resumed}\n"
        );
        var sys =
            stress.Kind == StressKind.Sys
                ? $", patch size {stress.PatchWords}, sequence \"{stress.Sequence}\", spread {stress.Spread}"
                : "";
        Terminal.Line(
            $"stress   {DocumentJson.Word(stress.Kind)}{sys}, pre-stress {stress.PreStress}, ids {(stress.Shuffle ? "shuffled" : "in order")}"
        );
        Terminal.Line(
            $"harness  block size {harness.BlockSize}, burst {harness.Burst}, stride {harness.Stride}, "
                + $"{(harness.Distance is { } distance ? $"distance {distance}" : harness.Scatter ? "scattered" : "in order")}, "
                + $"results {(harness.Interleave ? "side by side" : "apart")}, {harness.LaunchInstances:N0} instances a launch\n"
        );

        var table = Terminal.Table(
            "fresh launches",
            ">default, weak a second",
            ">share",
            ">winner, weak a second",
            ">share"
        );
        foreach (var (before, after) in confirmation.Default.Zip(confirmation.Winner))
        {
            string[] cells =
            [
                before.Test,
                Quantities.Short(before.WeakPerSecond),
                Quantities.Share(before.WeakShare),
                Quantities.Short(after.WeakPerSecond),
                Quantities.Share(after.WeakShare),
            ];
            table.AddRow(cells.Select(cell => Terminal.Cell(cell)));
        }

        Terminal.Write(table);
        if (confirmation.Gain is { } gain)
        {
            Terminal.Line($"{gain.Ratio:F2} times the default (95% interval {gain.Low:F2} to {gain.High:F2})");
        }

        ShowRanges(tuning.Ranges);
        foreach (var note in tuning.Notes)
        {
            Terminal.Line($"note: {note}");
        }

        Terminal.Line($"\nProfile: {tuning.Profile}\nResults: {folder}");
    }

    private static void ShowRanges(ImmutableArray<RangeSettings> ranges)
    {
        if (ranges.IsEmpty)
        {
            return;
        }

        var table = Terminal.Table(
            "distances",
            "test",
            ">default, weak a second",
            ">no stress",
            ">profile",
            "its stress"
        );
        foreach (var range in ranges)
        {
            if (range.Confirmation is not { } confirmation)
            {
                continue;
            }

            var kept =
                confirmation.Better || range.Stress.Kind == StressKind.None
                    ? confirmation.Winner
                    : confirmation.Default;
            foreach (var (before, unstressed, after) in confirmation.Default.Zip(confirmation.NoStress, kept))
            {
                string[] cells =
                [
                    $"{range.Distances.Least}..{range.Distances.Most}",
                    before.Test,
                    Quantities.Short(before.WeakPerSecond),
                    Quantities.Short(unstressed.WeakPerSecond),
                    Quantities.Short(after.WeakPerSecond),
                    DocumentJson.Word(range.Stress.Kind),
                ];
                table.AddRow(cells.Select(cell => Terminal.Cell(cell)));
            }
        }

        Terminal.Line("");
        Terminal.Write(table);
    }
}
