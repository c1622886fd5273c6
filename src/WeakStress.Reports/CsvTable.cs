using System.Globalization;
using CsvHelper;

namespace WeakStress.Reports;

/// <summary>The one way that tables become CSV.</summary>
internal static class CsvTable
{
    // A spreadsheet would run text that starts like a formula. Numbers keep their sign.
    private static readonly CsvWriterOptions Options = new()
    {
        Injection = CsvInjection.Escape,
        NewLine = "\n",
        TrueValue = "true",
        FalseValue = "false",
    };

    public static string Write(IEnumerable<string> header, IEnumerable<IEnumerable<object?>> rows)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        using (var csv = CsvWriter.Create(text, Options))
        {
            foreach (var row in rows.Prepend(header))
            {
                foreach (var cell in row)
                {
                    csv.WriteField(cell);
                }

                csv.EndRecord();
            }
        }

        return text.ToString();
    }
}
