namespace WeakStress.Cli.Tests;

public sealed class CheckCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_wrong_expected_verdict_is_a_finding_and_the_test_files_of_other_tools_are_passed_over()
    {
        tool.Folder.Write(
            "suite/a.test",
            "NEWTHREAD\nld.sc0 x = 0\nSATISFIABLE consistent[X]\nSATISFIABLE consistent[X] && #dr>0"
        );
        tool.Folder.Write("suite/lit.test", "; RUN: true");

        var run = tool.Run("check", "suite", "--out", "out");

        Assert.Equal(1, run.ExitCode);
        Assert.Contains("a.test:4: NOT AS EXPECTED under vulkan", run.Output);
        Assert.Contains("1 of 2 expected verdicts hold", run.Output);
        Assert.DoesNotContain("lit.test", run.Output + run.Error);
    }

    [Fact]
    public void A_batch_gives_each_file_its_status_and_keeps_the_good_verdicts()
    {
        string[] files =
        [
            Tool.Litmus("MP"),
            tool.Folder.Write("bad.litmus", "PTX t\n{ }\nP0;\nlod r0, x;"),
            tool.Folder.Write("arm.litmus", "ARM t\n{ }"),
            Tool.Litmus("MP+fences"),
        ];

        var run = tool.Run(["check", .. files, "--json", "--out", "out"]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains("bad.litmus:4:1: 'lod' is not an instruction", run.Error);
        var results = Tool.Json(run).GetProperty("results").EnumerateArray().ToList();
        Assert.Equal(files, results.Select(result => result.GetProperty("file").GetString()));
        Assert.Equal(
            ["MP ptx checked True False", "  error  ", "  unsupported  ", "MP+fences ptx checked False False"],
            results.Select(result =>
                string.Join(
                    ' ',
                    new[] { "test", "model", "status", "holds", "racy" }.Select(name => result.GetProperty(name))
                )
            )
        );
        Assert.StartsWith(
            "digraph",
            File.ReadAllText(tool.Folder.PathOf(results[0].GetProperty("witness").GetString()))
        );
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/check.json")));
    }

    [Theory]
    [InlineData(
        "int n = atomic_load(y); for (int i = 0; i < n; i++) atomic_fetch_add(x, 1);",
        "is not reached within the loop bound"
    )]
    [InlineData("unsigned r = atomic_load(x) - 1;", "'unsigned' is held as a signed 32-bit integer")]
    [InlineData("a[atomic_load(y)] = 9;", "falls outside its array")]
    [InlineData("atomic_store(x, 010);", "would be octal")]
    public void What_the_checker_cannot_follow_is_said(string code, string remark)
    {
        var test =
            $"C t\n{{ int a[2] = {{1, 2}}; y=5; }}\nP0 (atomic_int* x, atomic_int* y, int* a) {{ {code} }}\nP1 (atomic_int* y) {{ atomic_store(y, 1); }}\nexists (x=5)";
        var run = tool.Run("check", tool.Folder.Write("t.litmus", test));
        Assert.Contains(remark, run.Output + run.Error);
    }

    [Fact]
    public void A_model_that_includes_one_of_ours_refuses_the_same_dialects()
    {
        var test = tool.Folder.Write("t.litmus", "C t\n{}\nP0 (atomic_int* x) { atomic_store(x, 1); }\nexists (x=1)");
        var run = tool.Run("check", test, "--model", tool.Folder.Write("mine.cat", "include \"ptx.cat\""), "--json");
        Assert.Equal("unsupported", Tool.Json(run).GetProperty("results")[0].GetProperty("status").GetString());
    }

    [Fact]
    public void A_violations_folder_holds_all_of_a_users_model()
    {
        Directory.CreateDirectory(tool.Folder.PathOf("models"));
        tool.Folder.Write("base.cat", "acyclic po | rf | co | fr as in-order");
        tool.Folder.Write("models/top.cat", "include \"../base.cat\"");
        Assert.Equal(
            1,
            tool.Run(
                "run",
                "SB",
                "--device",
                "sim",
                "--instances",
                "2000",
                "--model",
                "models/top.cat",
                "--no-plots",
                "--out",
                "out"
            ).ExitCode
        );

        File.Delete(tool.Folder.PathOf("base.cat"));
        Assert.Contains(
            "--model model/models/top.cat",
            File.ReadAllText(tool.Folder.PathOf("out/violations/SB/README.txt"))
        );
        Assert.Contains(
            "in-order",
            tool.Run("check", "SB", "--model", "out/violations/SB/model/models/top.cat").Output
        );
    }

    [Theory]
    [InlineData("tune", "--profile")]
    [InlineData("devices", "--out")]
    public void An_empty_value_is_bad_usage(string command, string option)
    {
        var run = tool.Run(command, option, "");
        Assert.Equal(2, run.ExitCode);
        Assert.Contains($"{option} was given an empty value", run.Error);
    }

    [Fact]
    public void A_users_model_names_its_own_axiom()
    {
        var run = tool.Run(
            "check",
            Tool.Litmus("SB"),
            "--model",
            tool.Folder.Write("mine.cat", "acyclic po | rf | co | fr as in-order")
        );
        Assert.Equal(0, run.ExitCode);
        Assert.Contains("3 allowed states", run.Output);
        Assert.Contains("does not hold: this outcome is forbidden by the axiom in-order", run.Output);
    }

    [Theory]
    [InlineData("mine.cat", "mine.cat:2:9: 'pro' is not defined")]
    [InlineData("power", "there is no model 'power'")]
    public void A_faulty_model_is_bad_input(string model, string message)
    {
        tool.Folder.Write("mine.cat", "\"Mine\"\nacyclic pro");
        var run = tool.Run("check", Tool.Litmus("SB"), "--model", model);
        Assert.Equal(2, run.ExitCode);
        Assert.Contains(message, run.Error);
    }

    [Fact]
    public void Check_agrees_with_a_generated_suite()
    {
        var made = Tool.Json(
            tool.Run(
                "generate",
                "--dialect",
                "c",
                "--shapes",
                "MP,SB",
                "--with",
                "rmw",
                "--max-tests",
                "30",
                "--out",
                "suite",
                "--json"
            )
        );
        var verdicts = Tool.Json(tool.Run("check", "suite", "--json")).GetProperty("results").EnumerateArray();

        Assert.False(made.GetProperty("complete").GetBoolean());
        Assert.InRange(made.GetProperty("tests").GetArrayLength(), 20, 30);
        Assert.Equal(
            made.GetProperty("tests")
                .EnumerateArray()
                .ToDictionary(
                    test => test.GetProperty("file").GetString(),
                    test => test.GetProperty("forbidden").GetBoolean()
                ),
            verdicts.ToDictionary(
                result => result.GetProperty("file").GetString(),
                result => !result.GetProperty("holds").GetBoolean()
            )
        );
    }

    [Fact]
    public void Generate_may_be_repeated_but_overwrites_no_other_test()
    {
        string[] arguments = ["generate", "--dialect", "x86", "--out", "suite"];
        Assert.Equal((0, 0), (tool.Run(arguments).ExitCode, tool.Run(arguments).ExitCode));
        var edited = tool.Folder.Write("suite/SB+mov-mov+mov-mov.litmus", "mine");

        var run = tool.Run(arguments);

        Assert.Equal((2, "mine"), (run.ExitCode, File.ReadAllText(edited)));
        Assert.Contains("holds another test", run.Error);
    }
}
