using System.Text.Json;
using System.Text.Json.Nodes;
using WeakStress.Experiments.Documents;

namespace WeakStress.Cli.Tests;

/// <summary>Users keep their results for years. The samples are real output, and once released they are never edited.</summary>
public sealed class FormatTests
{
    private static readonly string Samples = Repository.PathOf("tests", "formats");

    private static readonly Dictionary<string, Type> Kinds = typeof(Document)
        .Assembly.GetTypes()
        .Where(type => type.IsSubclassOf(typeof(Document)) && !type.IsAbstract)
        .ToDictionary(type => ((Document)Activator.CreateInstance(type)).Kind);

    public static TheoryData<string> Files =>
        [
            .. Directory
                .GetFiles(Samples, "*.json", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Samples, path)),
        ];

    [Fact]
    public void Every_kind_has_a_sample_in_the_current_format()
    {
        var current = Directory.GetFiles(
            Path.Combine(Samples, $"{Document.CurrentFormat}"),
            "*.json",
            SearchOption.AllDirectories
        );
        Assert.Empty(Kinds.Keys.Except(current.Select(path => DocumentJson.KindOf(path, File.ReadAllText(path)))));
    }

    [Theory]
    [MemberData(nameof(Files))]
    public void A_stored_sample_opens_with_every_field(string name)
    {
        var text = File.ReadAllText(Path.Combine(Samples, name));
        var document = (Document)
            JsonSerializer.Deserialize(text, Kinds[DocumentJson.KindOf(name, text)], DocumentJson.Options);

        AssertKept(JsonNode.Parse(text), JsonNode.Parse(DocumentJson.Write(document)));
    }

    [Fact]
    public void The_samples_still_make_a_whole_report_and_their_finding_still_replays()
    {
        using var tool = new Tool();
        var report = tool.Run("report", Samples, "--out", "page");
        Assert.True(report.ExitCode == 0, report.Error);

        var page = File.ReadAllText(tool.Folder.PathOf("page/report.html"));
        Assert.All(
            ["Litmus tests", "Applications", "Findings", "Proofs", "Patches", "Costs", "Tuning", "Verdicts"],
            section => Assert.Contains($">{section}</h2>", page)
        );
        Assert.Contains("<span class=\"added\">+", page);
        Assert.Contains("The verdict of prove is &quot;failed&quot; for flag.", page);
        Assert.Contains("The verdict of verify is &quot;failed&quot; for flag.", page);
        Assert.Contains("Hardening found fences for flag.", page);
        Assert.Equal(
            JsonNode
                .Parse(File.ReadAllText(Path.Combine(Samples, "1", "harden", "harden.json")))["patch"]
                .GetValue<string>(),
            File.ReadAllText(tool.Folder.PathOf("page/flag.patch"))
        );
        Assert.DoesNotContain("cannot be plotted", page);
        Assert.True(
            Tool.Json(tool.Run("replay", Path.Combine(Samples, "1", "hunt", "finding-1.json"), "--json"))
                .GetProperty("reproduced")
                .GetBoolean()
        );
    }

    // Fields may be added, but none may be renamed, dropped or misread.
    private static void AssertKept(JsonNode stored, JsonNode read)
    {
        switch (stored, read)
        {
            case (JsonObject fields, JsonObject kept):
                foreach (var (name, value) in fields)
                {
                    Assert.True(kept.ContainsKey(name), $"{stored.GetPath()}.{name} is lost.");
                    AssertKept(value, kept[name]);
                }

                break;
            case (JsonArray items, JsonArray kept) when items.Count == kept.Count:
                items.Zip(kept).ToList().ForEach(pair => AssertKept(pair.First, pair.Second));
                break;
            default:
                Assert.True(
                    JsonNode.DeepEquals(stored, read),
                    $"{(stored ?? read)?.GetPath()} was {stored}, and is read as {read}."
                );
                break;
        }
    }
}
