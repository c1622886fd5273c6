using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>Whole modules for anyone with ptxas to assemble. UPDATE_SNAPSHOTS=1 rewrites them.</summary>
public sealed class PtxSnapshotTests
{
    private static readonly string Folder = Repository.PathOf("tests", "WeakStress.Devices.Tests", "Cuda", "Snapshots");

    public static TheoryData<string, int> Snapshots { get; } =
        new()
        {
            { "arithmetic", 50 },
            { "memory", 50 },
            { "memory", 60 },
            { "memory", 70 },
            { "control", 50 },
            { "control", 70 },
        };

    [Theory]
    [MemberData(nameof(Snapshots))]
    public void A_snapshot_is_what_the_emitter_writes(string name, int capability)
    {
        var statements = name switch
        {
            "arithmetic" => PtxSamples.Expressions(),
            "memory" => PtxSamples.Accesses(),
            _ => PtxSamples.Control(),
        };
        var seen = new HashSet<string>();
        var novel = statements
            .OrderBy(UsesSoftwareMath)
            .Where(statement => FormsOf([statement], capability).Where(seen.Add).ToList() is not [])
            .ToList();
        var (path, text) = (
            Path.Combine(Folder, $"{name}-sm_{capability}.ptx"),
            PtxSamples.Emit(novel, capability, name).Text()
        );
        if (Environment.GetEnvironmentVariable("UPDATE_SNAPSHOTS") == "1")
        {
            File.WriteAllText(path, text);
        }

        Assert.Equal(File.ReadAllText(path), text);
    }

    [Theory]
    [InlineData(35, 50)]
    [InlineData(52, 50)]
    [InlineData(61, 60)]
    [InlineData(120, 70)]
    public void Every_form_is_in_a_snapshot_for_that_target_or_an_older_one(int capability, int target)
    {
        var kept = Directory
            .GetFiles(Folder, "*.ptx")
            .Where(path => string.CompareOrdinal(path[^6..^4], $"{target}") <= 0)
            .SelectMany(path => PtxForms.Of(File.ReadAllText(path)));
        var written = FormsOf(
                [.. PtxSamples.Expressions(), .. PtxSamples.Accesses(), .. PtxSamples.Control()],
                capability
            )
            .ToHashSet();

        Assert.InRange(written.Count, 300, 2000);
        Assert.Empty(written.Except(kept));
    }

    private static bool UsesSoftwareMath(Statement statement) =>
        statement is Assign { Value: Unary { Op: > UnaryOp.Sqrt } or Binary { Op: >= BinaryOp.Pow } };

    private static IEnumerable<string> FormsOf(Statement[] body, int capability) =>
        PtxForms.Of(PtxSamples.Emit(body, capability).Text());
}
