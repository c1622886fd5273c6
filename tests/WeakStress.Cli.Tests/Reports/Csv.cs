using Microsoft.VisualBasic.FileIO;

namespace WeakStress.Cli.Tests.Reports;

/// <summary>Reads CSV with another library than the one that wrote it.</summary>
public static class Csv
{
    public static List<Dictionary<string, string>> Read(string path)
    {
        using var parser = new TextFieldParser(path) { Delimiters = [","], TrimWhiteSpace = false };
        var (header, rows) = (parser.ReadFields(), new List<Dictionary<string, string>>());
        while (parser.ReadFields() is { } cells)
        {
            Assert.Equal(header.Length, cells.Length);
            rows.Add(header.Zip(cells).ToDictionary());
        }

        return rows;
    }
}
