namespace WeakStress.Cli.Tests;

public sealed class CheckCommandTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_batch_gives_each_file_its_status_and_keeps_the_good_verdicts()
    {
        string[] files = [Tool.Litmus("MP"), tool.Folder.Write("bad.litmus", "PTX t\n{ }\nP0;\nlod r0, x;"), tool.Folder.Write("arm.litmus", "ARM t\n{ }"), Tool.Litmus("MP+fences")];

        var run = tool.Run(["check", .. files, "--json", "--out", "out"]);

        Assert.Equal(2, run.ExitCode);
        Assert.Contains("bad.litmus:4:1: 'lod' is not an instruction", run.Error);
        var results = Tool.Json(run).GetProperty("results").EnumerateArray().ToList();
        Assert.Equal(files, results.Select(result => result.GetProperty("file").GetString()));
        Assert.Equal(
            ["MP ptx checked True False", "  error  ", "  unsupported  ", "MP+fences ptx checked False False"],
            results.Select(result => string.Join(' ', new[] { "test", "model", "status", "holds", "racy" }.Select(name => result.GetProperty(name)))));
        Assert.StartsWith("digraph", File.ReadAllText(tool.Folder.PathOf(results[0].GetProperty("witness").GetString())));
        Assert.Equal(run.Output, File.ReadAllText(tool.Folder.PathOf("out/check.json")));
    }

    [Fact]
    public void A_users_model_names_its_own_axiom()
    {
        var run = tool.Run("check", Tool.Litmus("SB"), "--model", tool.Folder.Write("mine.cat", "acyclic po | rf | co | fr as in-order"));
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
        var made = Tool.Json(tool.Run("generate", "--dialect", "c", "--shapes", "MP,SB", "--with", "rmw", "--max-tests", "30", "--out", "suite", "--json"));
        var verdicts = Tool.Json(tool.Run("check", "suite", "--json")).GetProperty("results").EnumerateArray();

        Assert.False(made.GetProperty("complete").GetBoolean());
        Assert.InRange(made.GetProperty("tests").GetArrayLength(), 20, 30);
        Assert.Equal(
            made.GetProperty("tests").EnumerateArray().ToDictionary(test => test.GetProperty("file").GetString(), test => test.GetProperty("forbidden").GetBoolean()),
            verdicts.ToDictionary(result => result.GetProperty("file").GetString(), result => !result.GetProperty("holds").GetBoolean()));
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
