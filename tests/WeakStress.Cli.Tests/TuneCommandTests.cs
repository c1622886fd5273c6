using System.Globalization;

namespace WeakStress.Cli.Tests;

public sealed class TuneCommandTests : IDisposable
{
    // It always meets its condition, so the tuning has something to count on any machine.
    private const string Certain = "X86 certain\n{}\n P0 ;\n MOV [x],$1 ;\n MOV EAX,[x] ;\nexists (0:EAX=1)";

    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_later_run_finds_the_profile_by_its_chip_and_warns_of_a_new_driver()
    {
        var test = tool.Folder.Write("t.litmus", Certain);
        var tuning = tool.Run("tune", test, "--device", "cpu", "--time", "1s", "--json", "--out", "out");
        Assert.Equal(0, tuning.ExitCode);
        var profile = Tool.Json(tuning).GetProperty("profile").GetString();
        Assert.Equal([tool.Folder.PathOf(profile)], Directory.GetFiles(tool.Folder.PathOf("tuning")));
        Assert.Equal(
            Tool.Json(tuning).GetProperty("launches").GetInt32(),
            File.ReadLines(tool.Folder.PathOf("out/measurements.csv")).Count() - 1
        );

        var driver = Tool.Json(tuning)
            .GetProperty("provenance")
            .GetProperty("device")
            .GetProperty("driver")
            .GetString();
        tool.Folder.Write(profile, File.ReadAllText(tool.Folder.PathOf(profile)).Replace(driver, "an older one"));
        var run = tool.Run("run", test, "--device", "cpu", "--instances", "10", "--json");
        Assert.Equal(profile, Tool.Json(run).GetProperty("profile").GetString());
        Assert.Contains("the driver has changed", run.Error);
    }

    [Fact]
    public void The_published_method_leaves_its_tables_and_plots()
    {
        var tuning = tool.Run(
            "tune",
            tool.Folder.Write("t.litmus", Certain),
            "--device",
            "cpu",
            "--method",
            "paper",
            "--time",
            "1s",
            "--out",
            "out",
            "--distances",
            "2",
            "--locations",
            "8",
            "--executions",
            "100",
            "--sequence-length",
            "2",
            "--max-spread",
            "2"
        );

        Assert.Equal(0, tuning.ExitCode);
        Assert.Contains("this chip has no critical patch size", tuning.Output);
        Assert.All(
            [
                "sequences.csv",
                "spreads.csv",
                "locations-1-certain.png",
                "heat-map-1-certain.png",
                "sequences.png",
                "spreads.png",
                "best-rate.png",
            ],
            file => Assert.True(new FileInfo(tool.Folder.PathOf("out/" + file)).Length > 0)
        );
    }

    [SkippableFact]
    public void An_interrupted_tuning_writes_no_profile_and_the_same_command_resumes_it()
    {
        Skip.If(OperatingSystem.IsWindows(), "The test sends a POSIX signal.");
        string[] command =
        [
            "tune",
            tool.Folder.Write("t.litmus", Certain),
            "--device",
            "cpu",
            "--time",
            "1h",
            "--profile",
            "p/chip.json",
            "--json",
        ];
        long Recorded() =>
            Directory.Exists(tool.Folder.PathOf("p"))
                ? new DirectoryInfo(tool.Folder.PathOf("p")).GetFiles().Sum(file => file.Length)
                : 0;
        int StepsResumedBeforeASignal()
        {
            var (before, process) = (Recorded(), tool.Start(command));
            Assert.True(SpinWait.SpinUntil(() => Recorded() > before + 500, TimeSpan.FromMinutes(2)));
            ChildProcess.Run("kill", "-TERM", process.Id.ToString(CultureInfo.InvariantCulture));
            var tuning = ChildProcess.Finish(process);
            Assert.Equal(130, tuning.ExitCode);
            return Tool.Json(tuning).GetProperty("steps_resumed").GetInt32();
        }

        Assert.Equal(0, StepsResumedBeforeASignal());
        Assert.True(StepsResumedBeforeASignal() > 0);
        Assert.False(File.Exists(tool.Folder.PathOf("p/chip.json")));
    }
}
