using System.Globalization;

namespace WeakStress.Cli.Tests;

public sealed class RunCommandTests : IDisposable
{
    private const string Certain = "X86 certain\n{}\n P0 ;\n MOV [x],$1 ;\n MOV EAX,[x] ;\n";

    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void Json_has_the_promised_fields_and_the_folder_has_tables_kernel_and_plot()
    {
        var run = tool.Run(
            "run",
            Tool.Litmus("SB"),
            "--device",
            "cpu",
            "--instances",
            "12345",
            "--json",
            "--out",
            "out",
            "--seed",
            "9"
        );

        Assert.Equal(0, run.ExitCode);
        var document = Tool.Json(run);
        var result = Assert.Single(document.GetProperty("results").EnumerateArray());
        Assert.Equal(
            (1, 9),
            (
                document.GetProperty("format").GetInt32(),
                document.GetProperty("provenance").GetProperty("seed").GetInt32()
            )
        );
        Assert.Equal(
            [Tool.Litmus("SB"), "SB", "cpu", "ran", "12345", "0"],
            new[] { "file", "test", "device", "status", "instances", "violations" }.Select(name =>
                result.GetProperty(name).ToString()
            )
        );
        var counts = result
            .GetProperty("outcomes")
            .EnumerateArray()
            .ToDictionary(
                outcome => outcome.GetProperty("state").GetString(),
                outcome => outcome.GetProperty("count").GetInt64()
            );
        Assert.Equal(12345, counts.Values.Sum());
        Assert.Equal(
            counts.Where(outcome => !outcome.Key.Contains("=1")).Sum(outcome => outcome.Value),
            result.GetProperty("matches").GetInt64()
        );
        Assert.True(result.GetProperty("seconds").GetDouble() > 0);
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/run.json")));
        Assert.All(
            ["tests.csv", "outcomes.csv", "frequency.png", "frequency.svg", result.GetProperty("kernel").GetString()],
            file => Assert.True(new FileInfo(tool.Folder.PathOf("out/" + file)).Length > 0)
        );
    }

    [Theory]
    [InlineData("exists (0:EAX=1)", "Allowed", "*", "Ok", "Positive: 100, Negative: 0", "Always 100 0")]
    [InlineData("~exists (0:EAX=0)", "Forbidden", ":", "Ok", "Positive: 100, Negative: 0", "Never 0 100")]
    [InlineData("forall (0:EAX=0)", "Required", "*", "No", "Positive: 0, Negative: 100", "Never 0 100")]
    public void The_litmus7_log_reads_as_litmus7_writes_it(
        string condition,
        string kind,
        string mark,
        string verdict,
        string witnesses,
        string observation
    )
    {
        var run = tool.Run(
            "run",
            tool.Folder.Write("t.litmus", Certain + condition),
            "--device",
            "cpu",
            "--instances",
            "100",
            "--format",
            "litmus7"
        );
        Assert.StartsWith(
            $"""
            Test certain {kind}
            Histogram (1 states)
            100   {mark}>0:EAX=1;
            {verdict}

            Witnesses
            {witnesses}
            Condition {condition} is {(verdict == "Ok" ? "" : "NOT ")}validated
            Observation certain {observation}
            Time certain
            """,
            run.Output
        );
    }

    [Fact]
    public void The_litmus7_log_keeps_namesakes_apart_and_has_hashes_that_herd_s_tools_accept()
    {
        tool.Folder.Write("suite/a.litmus", "PTX t=1\n{ }\nP0;\nst.weak x, 1;\nexists (x=1)");
        tool.Folder.Write("suite/b.litmus", "PTX t=1\n{ }\nP0;\nst.weak x, 2;\nexists (x=1)");
        tool.Folder.Write("suite/c.litmus", Certain + "exists (0:EAX=1)");

        var run = tool.Run("run", "suite", "--device", "sim", "--instances", "10", "--no-plots", "--format", "litmus7");

        Assert.Matches(
            @"(?s)^Test t_1 .*\nHash=[0-9a-f]{8}\n\nTest t_1\.(\w{8}) .*\nHash=\1\n\nTest certain .*\nHash=NOHASH\n",
            run.Output
        );
    }

    [Fact]
    public void A_violation_exits_1_and_its_folder_runs_again_by_itself()
    {
        // Only an execution that reads the initial value passes this model, so no luck is needed.
        tool.Folder.Write("stale.cat", "\"stale\"\nempty [W \\ IW]; rf as always-stale\n");
        var run = tool.Run(
            "run",
            tool.Folder.Write("t.litmus", Certain + "exists (0:EAX=1)"),
            "--device",
            "cpu",
            "--instances",
            "10",
            "--model",
            "stale.cat",
            "--out",
            "out"
        );

        Assert.Equal(1, run.ExitCode);
        Assert.Contains(
            "violation: 0:EAX=1; was seen 10 times, and is forbidden by the axiom always-stale",
            run.Output
        );
        Assert.Matches(@"0:EAX=0;\s+never seen", run.Output);

        using var vendor = new Tool();
        var violation = tool.Folder.PathOf("out/violations/certain");
        foreach (var file in Directory.GetFiles(violation, "*", SearchOption.AllDirectories))
        {
            vendor.Folder.Write(Path.GetRelativePath(violation, file), File.ReadAllText(file));
        }

        var command = File.ReadLines(vendor.Folder.PathOf("README.txt"))
            .Single(line => line.Contains("weakstress run"))
            .Trim()
            .Split(' ');
        Assert.Equal(
            100,
            Tool.Json(vendor.Run([.. command[1..], "--json"]))
                .GetProperty("results")[0]
                .GetProperty("violations")
                .GetInt64()
        );
    }

    [Fact]
    public void A_bad_file_gets_its_place_and_the_rest_of_the_batch_runs()
    {
        tool.Folder.Write("batch/a.litmus", "X86 bad\n{}\n P0 ;\n MOV [x] ;\nexists (x=1)");
        tool.Folder.Write("batch/b.litmus", Certain + "exists (0:EAX=1)");
        var run = tool.Run("run", "batch", "missing.litmus", "--device", "cpu", "--instances", "10", "--json");

        Assert.Equal(2, run.ExitCode);
        Assert.Equal(
            ["error", "ran", "error"],
            Tool.Json(run)
                .GetProperty("results")
                .EnumerateArray()
                .Select(result => result.GetProperty("status").GetString())
        );
        Assert.Matches(@"a\.litmus:4:\d+: ", run.Error);
        Assert.Contains("missing.litmus: no such file", run.Error);
        Assert.DoesNotContain("   at ", run.Error);
    }

    [Theory]
    [InlineData("--time", "soon", 2, "is not a time")]
    [InlineData("--instances", "0", 2, "is not a whole number")]
    [InlineData("--stress", "max", 2, "none, sys, rand, cache")]
    [InlineData("--strss", "sys", 2, "Unknown option '--strss'")]
    [InlineData("--device", "tpu", 2, "tpu")]
    [InlineData("--device", "opencl:99", 3, "opencl")]
    [InlineData("--out", "/dev/null/out", 2, "cannot write results there")]
    public void Bad_usage_is_refused_with_its_cause(string option, string value, int exitCode, string cause)
    {
        var run = tool.Run("run", Tool.Litmus("SB"), option, value, "--json");
        Assert.Equal(exitCode, run.ExitCode);
        Assert.Contains(cause, run.Error);
        Assert.Contains(cause, Tool.Json(run).GetProperty("error").GetString());
    }

    [Fact]
    public void A_hostile_test_name_stays_text()
    {
        var path = tool.Folder.Write("t.litmus", Certain.Replace("certain", "=cmd|../../[red]x") + "exists (0:EAX=1)");
        var run = tool.Run("run", path, "--device", "cpu", "--instances", "10", "--out", "out");

        Assert.Equal(0, run.ExitCode);
        Assert.Contains("=cmd|../../[red]x", run.Output);
        Assert.Contains(",\"'=cmd|", File.ReadAllText(tool.Folder.PathOf("out/tests.csv")));
        Assert.Single(Directory.GetFiles(tool.Folder.PathOf("out/kernels")));
    }

    [SkippableFact]
    public void Ctrl_C_keeps_the_results_so_far()
    {
        Skip.If(OperatingSystem.IsWindows(), "The test sends a POSIX signal.");
        var first = tool.Folder.Write("first.litmus", Certain + "exists (0:EAX=1)");
        var process = tool.Start([
            "run",
            .. Enumerable.Repeat(first, 2000),
            "--device",
            "cpu",
            "--time",
            "100ms",
            "--json",
            "--out",
            "out",
        ]);
        Assert.True(
            SpinWait.SpinUntil(() => Directory.Exists(tool.Folder.PathOf("out/kernels")), TimeSpan.FromMinutes(2))
        );

        // SIGTERM takes the same path, and a test runner in the background hands down an ignored SIGINT.
        ChildProcess.Run("kill", "-TERM", process.Id.ToString(CultureInfo.InvariantCulture));
        var run = ChildProcess.Finish(process);

        Assert.Equal(130, run.ExitCode);
        Assert.True(Tool.Json(run).GetProperty("interrupted").GetBoolean());
        Assert.True(Tool.Json(run).GetProperty("results")[0].GetProperty("instances").GetInt64() > 0);
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/run.json")));
    }
}
