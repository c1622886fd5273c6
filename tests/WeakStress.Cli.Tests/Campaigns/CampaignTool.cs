using System.Diagnostics;
using System.Text.Json;
using WeakStress.Experiments;

namespace WeakStress.Cli.Tests.Campaigns;

/// <summary>One plan and its results, kept apart from the machine's other campaigns.</summary>
public sealed class CampaignTool : IDisposable
{
    /// <summary>Four cells whose counts are known exactly, so that one lost or counted twice shows in the report.</summary>
    public const string SmallPlan = """
        devices = ["sim"]
        repeats = 2
        [[run]]
        tests = ["SB", "MP"]
        instances = 200

        """;

    public CampaignTool(string plan, string output = "out")
    {
        Output = output;
        Tool.Folder.Write("plan.toml", plan);
        Tool.Environment["TMPDIR"] = Directory.CreateDirectory(Tool.Folder.PathOf("tmp")).FullName;
        Tool.Environment[UserCache.Variable] = Tool.Folder.PathOf("cache");
    }

    public Tool Tool { get; } = new();

    public string Output { get; }

    public static void WaitUntil(Func<bool> condition, string what)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(20))
        {
            Assert.True(clock.Elapsed < TimeSpan.FromMinutes(3), $"Waited in vain until {what}.");
        }
    }

    public string PathOf(params string[] parts) => Path.Combine([Tool.Folder.Root, Output, .. parts]);

    public Process Start(params string[] options) =>
        Tool.Start(["campaign", "plan.toml", "--out", Output, "--json", .. options]);

    public ProcessResult Run(params string[] options) => ChildProcess.Finish(Start(options));

    /// <summary>Runs it to its end, and gives the document.</summary>
    public JsonElement Complete(params string[] options)
    {
        var result = Run(options);
        Assert.True(result.ExitCode == 0 && Tool.Json(result).GetProperty("complete").GetBoolean(), result.Error);
        return Tool.Json(result);
    }

    /// <summary>The text of each finished cell, by its path.</summary>
    public Dictionary<string, string> Cells() =>
        (Directory.Exists(PathOf("cells")) ? Directory.GetFiles(PathOf("cells"), "*.json") : []).ToDictionary(
            path => path,
            File.ReadAllText
        );

    /// <summary>Each row of the report's litmus table, as its test and its instances.</summary>
    public string[] Reported() =>
        [
            .. Reports
                .Csv.Read(PathOf("report", "litmus.csv"))
                .Select(row => $"{row["test"]} {row["instances"]}")
                .Order(),
        ];

    public void Dispose() => Tool.Dispose();
}
