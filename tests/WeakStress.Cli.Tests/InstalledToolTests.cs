using WeakStress.Experiments;

namespace WeakStress.Cli.Tests;

/// <summary>What a user without a checkout relies on.</summary>
public sealed class InstalledToolTests : IDisposable
{
    private readonly Tool tool = new();

    public InstalledToolTests() => tool.Environment[UserCache.Variable] = tool.Folder.PathOf("cache");

    public void Dispose() => tool.Dispose();

    [Fact]
    public void A_misspelt_define_gets_a_warning()
    {
        var run = tool.Run(
            "hunt",
            "dot",
            "-D",
            "NO_RELAESE",
            "-D",
            "NO_ACQUIRE=1",
            "--device",
            "cpu",
            "--runs",
            "1",
            "--json"
        );
        var warnings = Tool.Json(run).GetProperty("warnings").EnumerateArray().Select(warning => warning.GetString());
        Assert.Contains(
            "NO_RELAESE",
            Assert.Single(warnings, warning => warning.StartsWith("no source file", StringComparison.Ordinal))
        );
    }

    [Fact]
    public void Every_stock_file_of_the_checkout_has_a_name()
    {
        Assert.Equal(
            Directory.GetFiles(Repository.PathOf("litmus"), "*.litmus", SearchOption.AllDirectories).Length,
            StockFiles.Tests.Values.Count(Path.HasExtension)
        );
        Assert.Equal(
            Directory.GetFiles(Repository.PathOf("apps"), "*.toml", SearchOption.AllDirectories).Length,
            StockFiles.Applications.Count
        );
        Assert.Empty(StockFiles.Tests.Keys.Intersect(StockFiles.Applications.Keys));
    }

    [Fact]
    public void A_stock_name_yields_to_the_users_file_and_a_missing_path_is_never_a_stock_test()
    {
        tool.Folder.Write("MP", File.ReadAllText(Tool.Litmus("LB")));
        var results = Tool.Json(tool.Run("check", "SB", "MP", "SB.litmus", "--json"))
            .GetProperty("results")
            .EnumerateArray();

        Assert.Equal(
            ["SB checked", "LB checked", " error"],
            results.Select(result => $"{result.GetProperty("test")} {result.GetProperty("status")}")
        );
    }

    [Fact]
    public void A_copied_application_is_found_by_its_folder_and_never_written_over()
    {
        Assert.Equal(0, tool.Run("stock", "dot").ExitCode);
        tool.Folder.Write("dot/dot.cu", "#error my own edit\n");

        Assert.Contains("my own edit", tool.Run("hunt", "dot").Error);
        Assert.Contains("a different file is already there", tool.Run("stock", "dot").Error);
    }

    [SkippableFact]
    public void Bash_completes_commands_options_values_and_stock_names()
    {
        var script = tool.Folder.Write("completion.bash", tool.Run("completion", "bash").Output);
        var offers = ChildProcess.Run(
            Require.Tool("bash"),
            "-c",
            """
            source "$0" && cd "$(dirname "$0")"
            offer() { COMP_WORDS=(weakstress "$@"); COMP_CWORD=$#; _weakstress; echo "${COMPREPLY[*]}"; }
            offer cam; offer campaign --sl; offer run --stress ''; offer hunt --device s; offer hunt --json pet; offer run compl
            """,
            script
        );

        Assert.Equal("campaign\n--slurm\ncache none rand sys\nsim\npeterson peterson-small\n\n", offers.Output);
    }
}
