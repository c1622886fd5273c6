using System.Globalization;

namespace WeakStress.Programs.Tests;

/// <summary>hunt -- PROGRAM as users type it.</summary>
public sealed class CommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [SkippableFact]
    public void A_finding_replays_and_a_baseline_accepts_it()
    {
        var program = Samples.Cuda("lock.cu", Samples.Cuda12, "-DNO_RELEASE");
        string[] hunt = ["hunt", "--runs", "5", "--seed", "1", "--no-diagnosis", "--no-plots", "--out", "found"];
        var found = tool.Run([.. hunt, "--json", "--", program, "--json", "-DX"]);
        Assert.Equal(1, found.ExitCode);
        Assert.Equal(1, found.Json().GetProperty("launches").GetInt32());
        Assert.Equal(
            [program, "--json", "-DX"],
            found.Json().GetProperty("program").GetProperty("command").EnumerateArray().Select(word => word.GetString())
        );
        Assert.StartsWith("sum ", File.ReadAllText(tool.Folder.PathOf("found/output-1.txt")));

        var replayed = tool.Run("replay", "found/finding-2.json");
        Assert.Equal(1, replayed.ExitCode);
        Assert.Contains("repeated exactly", replayed.Output);

        tool.Run([.. hunt, "--write-baseline", "known.toml", "--", program]);
        var known = tool.Run([.. hunt, "--baseline", "known.toml", "--json", "--", program]).Json();
        Assert.Empty(known.GetProperty("races").EnumerateArray());
        Assert.NotEmpty(known.GetProperty("set_apart").EnumerateArray());
    }

    [SkippableFact]
    public void The_tests_of_a_CMake_project_are_served()
    {
        var nvcc = Nvcc.Find();
        tool.Folder.Write(
            "CMakeLists.txt",
            $"""
            cmake_minimum_required(VERSION 3.18)
            project(locks CUDA)
            enable_testing()
            add_executable(right "{Samples.Source("lock.cu")}")
            add_executable(wrong "{Samples.Source("lock.cu")}")
            target_compile_definitions(wrong PRIVATE NO_RELEASE)
            add_test(right right)
            add_test(wrong wrong)
            """
        );
        var build = tool.Folder.PathOf("build");
        string[] recipe =
        [
            "-DCMAKE_CUDA_RUNTIME_LIBRARY=Shared",
            "-DCMAKE_CUDA_FLAGS=-lineinfo",
            "-DCMAKE_CUDA_ARCHITECTURES=80-virtual",
        ];
        foreach (
            string[] step in new[]
            {
                ["-S", tool.Folder.Root, "-B", build, .. nvcc.ForCMake, .. recipe],
                new[] { "--build", build },
            }
        )
        {
            var made = ChildProcess.Run(Require.Tool("cmake"), step);
            Assert.True(made.ExitCode == 0, made.Output + made.Error);
        }

        string[] hunt =
        [
            "hunt",
            "--runs",
            "2",
            "--no-diagnosis",
            "--",
            "ctest",
            "--test-dir",
            "build",
            "--output-on-failure",
        ];
        Assert.Equal(0, tool.Run([.. hunt, "-R", "right"]).ExitCode);
        var both = tool.Run([.. hunt, "-j", "2"]);
        Assert.Equal(1, both.ExitCode);
        Assert.Contains(Samples.Line("lock.cu", "finding"), both.Output);
        Assert.Contains("2 launches", both.Output);
    }

    [SkippableFact]
    public void A_program_that_cannot_be_served_is_no_pass_and_is_told_why()
    {
        var staticRuntime = Samples.CudaAsGiven("lock.cu", Samples.Cuda12, "-arch=compute_80", "-code=compute_80");
        var noPtx = Samples.CudaAsGiven(
            "lock.cu",
            Samples.Cuda12,
            "-cudart",
            "shared",
            "-gencode",
            "arch=compute_80,code=sm_80"
        );
        (string[] Command, string Words)[] cases =
        [
            ([staticRuntime], "-DCMAKE_CUDA_RUNTIME_LIBRARY=Shared"),
            (["sh", "-c", $"{staticRuntime}; {Samples.Cuda("lock.cu")}"], "-cudart shared"),
            ([noPtx], "-gencode arch=compute_80,code=compute_80"),
            (["sh", "-c", $"{noPtx}; true"], "-DCMAKE_CUDA_ARCHITECTURES=80-virtual"),
            ([RuntimeTests.Program, "nothing"], "launched no kernel"),
        ];
        foreach (var (command, words) in cases)
        {
            var result = tool.Run(["hunt", "--no-plots", "--", .. command]);
            Assert.True(result.ExitCode == 3, result.Output + result.Error);
            Assert.Contains(words, result.Error);
        }
    }

    [SkippableFact]
    public void Two_dashes_may_still_come_before_a_manifest()
    {
        Assert.Equal(0, tool.Run("hunt", "--runs", "1", "--", Repository.PathOf("apps", "dot", "dot.toml")).ExitCode);
        Assert.Contains("there is no such program", tool.Run("hunt", "--", "./absent").Error);
    }

    [SkippableFact]
    public void A_process_that_leaves_its_session_is_ended()
    {
        Hunting.Hunt(1, out var output, RuntimeTests.Program, "daemon").AssertClean();
        AwaitEnd(int.Parse(output, CultureInfo.InvariantCulture));
    }

    [SkippableFact]
    public void A_kill_of_the_tool_leaves_nothing_behind()
    {
        var mark = tool.Folder.PathOf("started");
        using var hunt = tool.Start("hunt", "--", RuntimeTests.Program, "waits");
        Assert.True(
            SpinWait.SpinUntil(() => File.Exists(mark) && new FileInfo(mark).Length > 0, TimeSpan.FromMinutes(2))
        );
        var words = File.ReadAllText(mark).Split(' ');
        var folder = Path.GetDirectoryName(words[1]);
        Assert.True(
            !OperatingSystem.IsWindows()
                && File.GetUnixFileMode(folder)
                    == (UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute)
        );

        hunt.Kill();
        AwaitEnd(int.Parse(words[0], CultureInfo.InvariantCulture));
        Assert.True(SpinWait.SpinUntil(() => !Directory.Exists(folder), TimeSpan.FromMinutes(1)));
    }

    private static void AwaitEnd(int process) =>
        Assert.True(SpinWait.SpinUntil(() => !new Processes.RemoteProcess(process).IsAlive, TimeSpan.FromMinutes(1)));
}
