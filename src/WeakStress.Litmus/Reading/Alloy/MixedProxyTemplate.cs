using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Alloy;

/// <summary>A .test file of NVlabs/mixedproxy. Each row of a table after "$$" makes a program, by filling in $0, $1 and so on.</summary>
internal static partial class MixedProxyTemplate
{
    public static bool Recognises(string text) => ThreadHeading().IsMatch(text);

    /// <summary>A test for each claim of each program.</summary>
    public static ImmutableArray<LitmusTest> Read(SourceText source)
    {
        var divider = Divider().Match(source.Text);
        if (!divider.Success)
        {
            return MixedProxyReader.Read(source);
        }

        var rows = Line.Split(source, divider.Index + divider.Length)
            .FindAll(row => !row.Text.TrimStart().StartsWith('#'));
        if (rows.Count is 0 or > LitmusLimits.TestsPerFile)
        {
            throw source.ErrorAt(
                divider.Index,
                $"the table must have from 1 to the limit of {LitmusLimits.TestsPerFile} rows"
            );
        }

        var template = source.Text[..divider.Index];
        var tests = new List<LitmusTest>();
        var bytes = 0L;
        foreach (var (index, row) in rows.Index())
        {
            var cells = row.Text.Split('|', StringSplitOptions.TrimEntries);
            var program = Parameter().Replace(template, parameter => Cell(parameter, cells, row, ref bytes));
            bytes += template.Length;
            if (bytes > LitmusLimits.Bytes)
            {
                throw TooLarge(row);
            }

            tests.AddRange(ReadRow(new SourceText(source.Path, program), row, index + 1));
        }

        return [.. tests];
    }

    private static string Cell(Match parameter, string[] cells, Line row, ref long bytes)
    {
        var number = int.Parse(parameter.ValueSpan[1..], CultureInfo.InvariantCulture);
        if (number >= cells.Length)
        {
            throw row.Source.ErrorAt(row.End, $"this row has {cells.Length} cells, and so none for {parameter.Value}");
        }

        bytes += cells[number].Length;
        return bytes <= LitmusLimits.Bytes ? cells[number] : throw TooLarge(row);
    }

    private static InputException TooLarge(Line row) =>
        row.Source.ErrorAt(row.Start, $"filled in, the tests pass the limit of {LitmusLimits.Bytes:N0} bytes");

    // Filling in keeps the lines where they are, so a fault's line is right. Its row is named besides.
    private static IEnumerable<LitmusTest> ReadRow(SourceText program, Line row, int number)
    {
        var site = row.Source.SiteAt(row.Start);
        try
        {
            return MixedProxyReader
                .Read(program)
                .Select(test =>
                    test with
                    {
                        Name = $"{test.Name}+{number}",
                        Claim = test.Claim is { } claim ? claim with { Site = site } : null,
                    }
                );
        }
        catch (InputException error)
        {
            throw new InputException(error.Site, $"{error.Cause}, with the row of line {site.Line} filled in");
        }
    }

    [GeneratedRegex(@"^[ \t]*d\d+\.b\d+\.t\d+\b", RegexOptions.Multiline)]
    private static partial Regex ThreadHeading();

    [GeneratedRegex(@"^[ \t]*\$\$[ \t\r]*$", RegexOptions.Multiline)]
    private static partial Regex Divider();

    [GeneratedRegex(@"\$[0-9]{1,3}")]
    private static partial Regex Parameter();
}
