using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;

namespace WeakStress.Litmus.Tests.Oracle;

public class PublicSuiteVerdictTests
{
    [SkippableTheory]
    [InlineData("tso")]
    [InlineData("rc11")]
    [InlineData("opencl")]
    [InlineData("ptx")]
    [InlineData("vulkan")]
    public void Every_published_verdict_is_reached(string model)
    {
        var rows = File.ReadLines(Repository.PublicLitmus("expected.csv"))
            .Select(line => line.Split(','))
            .Where(row => row[1] == model)
            .ToList();
        Assert.NotEmpty(rows);
        Assert.All(rows, row =>
        {
            var verdict = Checker.Check(
                LitmusReader.Read(Repository.PublicLitmus(row[0])),
                MemoryModel.Load(model),
                Programs.Patient with
                {
                    MaxStates = 256,
                }
            );
            Assert.Equal((row[2], row[3]), (Cell(row[2], verdict.Holds), Cell(row[3], verdict.Racy)));
        });
    }

    private static string Cell(string published, bool? found) =>
        published.Length == 0 ? "" : found?.ToString().ToLowerInvariant();
}
