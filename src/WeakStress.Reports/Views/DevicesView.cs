using Spectre.Console;
using WeakStress.Experiments.Documents;

namespace WeakStress.Reports.Views;

internal static class DevicesView
{
    public static void List(DevicesDocument document)
    {
        var table = Terminal.Table("device", "kind", "chip", ">units", "driver");
        foreach (var device in document.Devices)
        {
            table.AddRow(
                Terminal.Cell(device.Id + (device.Id == document.Default ? " (default)" : "")),
                Terminal.Cell(DocumentJson.Word(device.Kind)),
                Terminal.Cell(device.Name),
                Terminal.Cell($"{device.ComputeUnits}"),
                Terminal.Cell(device.Driver)
            );
        }

        Terminal.Write(table);
        foreach (var device in document.Devices.Where(device => !device.Notes.IsEmpty))
        {
            Terminal.Line($"\n{device.Id}");
            Terminal.Line(string.Join('\n', device.Notes.Select(note => $"  {note}")), Color.Grey);
        }

        foreach (var (api, reason) in document.Missing)
        {
            Terminal.Line($"\n{api} is not available\n  {reason}");
        }

        Terminal.Line();
    }

    /// <param name="all">How many checks there are.</param>
    public static void Checks(DeviceChecks checks, int all)
    {
        Terminal.Line(
            $"{checks.Device}: passed {checks.Passed} of {all} checks",
            checks.Failed > 0 ? Color.Red : Color.Green
        );
        foreach (var result in checks.Results.Where(result => result.Status != StoredCheckStatus.Passed))
        {
            Terminal.Line($"  {DocumentJson.Word(result.Status)}: {result.Name}: {result.Detail}");
        }
    }
}
