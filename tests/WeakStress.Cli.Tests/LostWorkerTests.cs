using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Cli.Tests;

/// <summary>What users see when a driver dies or hangs. The command and its workers are known by their working folder.</summary>
public sealed class LostWorkerTests : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly Lazy<ProcessResult> Driver = new(() =>
        ChildProcess.Run("dotnet", Tool.Assembly, "devices", "--device", "opencl")
    );

    private readonly Tool tool = new();

    public LostWorkerTests()
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "Processes are found through /proc.");
        Require.That(Driver.Value.ExitCode == 0, Driver.Value.Error);
    }

    public void Dispose() => tool.Dispose();

    [SkippableTheory]
    [InlineData("-KILL", "driver_error", "was killed")]
    [InlineData("-STOP", "timed_out", "did not end within 2 s")]
    public void A_worker_that_dies_or_freezes_in_mid_run_costs_one_launch(string signal, string status, string cause)
    {
        // The run has no end but the one that it is sent, so the signal cannot miss it.
        var process = tool.Start(
            "run",
            Tool.Litmus("SB"),
            "--device",
            "opencl",
            "--time",
            "10m",
            "--timeout",
            "2s",
            "--json",
            "--out",
            "out"
        );
        var worker = LaunchingWorker(process.Id);
        Signal(signal, worker);
        LaunchingWorker(process.Id, worker);
        Signal("-TERM", process.Id);
        var run = ChildProcess.Finish(process);

        Assert.Equal(3, run.ExitCode);
        Assert.Contains(cause, run.Error);
        var result = Assert.Single(Tool.Json(run).GetProperty("results").EnumerateArray());
        var lost = Assert.Single(result.GetProperty("lost").EnumerateArray());
        Assert.Equal(
            ("ran", status, 1),
            (
                result.GetProperty("status").GetString(),
                lost.GetProperty("status").GetString(),
                lost.GetProperty("count").GetInt32()
            )
        );
        Assert.True(result.GetProperty("instances").GetInt64() > 0);
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/run.json")));
        Assert.Empty(Processes());
    }

    [SkippableTheory]
    [InlineData("2G", "did not end within 1 s, so the opencl worker was stopped")]
    [InlineData("100k", "ran out of fuel")]
    public void A_kernel_that_never_ends_is_reported(string fuel, string cause)
    {
        tool.Folder.Write(
            "stuck.cl",
            "kernel void stuck(volatile global int *flag)\n{\n    while (atomic_add(flag, 0) == 0) {\n    }\n}\n"
        );
        tool.Folder.Write(
            "stuck.toml",
            """
            source = "stuck.cl"
            buffers.flag = { type = "i32", count = 1 }
            launch = [{ kernel = "stuck", grid = 1, block = 1, args = ["flag"] }]
            expect = [{ buffer = "flag", equals = 1 }]
            """
        );
        var run = tool.Run(
            "hunt",
            "stuck.toml",
            "--device",
            "opencl",
            "--runs",
            "1",
            "--no-diagnosis",
            "--timeout",
            "1s",
            "--fuel",
            fuel,
            "--json",
            "--out",
            "out"
        );

        Assert.Equal(1, run.ExitCode);
        var symptom = Assert.Single(Tool.Json(run).GetProperty("symptoms").EnumerateArray());
        Assert.Equal("hang", symptom.GetProperty("outcome").GetString());
        Assert.Contains(cause, symptom.GetProperty("message").GetString());
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/hunt.json")));
        Assert.Empty(Processes());
    }

    [SkippableFact]
    public void A_worker_ends_with_a_command_that_is_killed()
    {
        using var process = tool.Start("run", Tool.Litmus("SB"), "--device", "opencl", "--time", "10m");
        LaunchingWorker(process.Id);
        process.Kill();

        Assert.True(SpinWait.SpinUntil(() => Processes().Count == 0, Patience));
    }

    private static void Signal(string signal, int process) =>
        Assert.Equal(0, ChildProcess.Run("kill", signal, $"{process}").ExitCode);

    private static string UnlessGone(Func<string> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return "";
        }
    }

    // The main thread sleeps a few times in each job, and seldom while it compiles.
    private static bool HasRunJobs(int process) =>
        Regex.Match(
            UnlessGone(() => File.ReadAllText($"/proc/{process}/status")),
            @"(?m)^voluntary_ctxt_switches:\s+(\d+)"
        )
            is { Success: true } sleeps
        && long.Parse(sleeps.Groups[1].Value, CultureInfo.InvariantCulture) > 500;

    private List<int> Processes() =>
        [
            .. Directory
                .EnumerateDirectories("/proc")
                .Select(Path.GetFileName)
                .Where(name => name.All(char.IsAsciiDigit))
                .Select(int.Parse)
                .Where(process =>
                    UnlessGone(() => new FileInfo($"/proc/{process}/cwd").LinkTarget) == tool.Folder.Root
                ),
        ];

    private int LaunchingWorker(params int[] besides)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < Patience; Thread.Sleep(50))
        {
            if (Processes().Except(besides).FirstOrDefault(HasRunJobs) is > 0 and var worker)
            {
                return worker;
            }
        }

        Signal("-KILL", besides[0]);
        throw new TimeoutException("No worker began to run jobs.");
    }
}
