using System.Diagnostics;
using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Cli.Tests.Manual;

/// <summary>Types the commands of a page's console blocks, in a copy of the files that they use.</summary>
public sealed class TranscriptTests : IDisposable
{
    private readonly TempFolder clone = new();
    private readonly TempFolder tools = new();

    public void Dispose()
    {
        clone.Dispose();
        tools.Dispose();
    }

    [SkippableFact]
    public void The_tutorial_goes_as_shown()
    {
        Require.Tool("patch");
        Follow(new Page("docs/tutorial.md"));
        Assert.True(File.Exists(clone.PathOf("my-tutorial/bug/reordering-2.png")));
    }

    [SkippableFact]
    public void The_readme_goes_as_shown()
    {
        Require.Tool("patch");
        Install("nvcc", Nvcc.Find().Command);
        Follow(new Page("README.md"));
    }

    [Fact]
    public void The_page_on_weak_memory_goes_as_shown() => Follow(new Page("docs/weak-memory.md"));

    [Fact]
    public void The_tutorial_quotes_its_files_as_they_are()
    {
        var tutorial = new Page("docs/tutorial.md");
        var source = File.ReadAllLines(Repository.PathOf("samples", "tutorial", "sum.cu"));
        var numbered = Regex.Matches(tutorial.Blocks("cuda").Single(), @"(?<code>.*?) +// line (?<line>\d+)");

        Assert.Equal(
            File.ReadAllText(Repository.PathOf("samples", "tutorial", "sum.toml")),
            tutorial.Blocks("toml").Single()
        );
        Assert.NotEmpty(numbered);
        foreach (var quote in numbered.Select(match => match.Groups))
        {
            Assert.Equal(source[int.Parse(quote["line"].Value, CultureInfo.InvariantCulture) - 1], quote["code"].Value);
        }
    }

    [Theory]
    [InlineData("k.cu:3  race\nnoise\nin 1,000 runs of 2 ms; more", null)]
    [InlineData("k.cu:4  race\nin 5 runs of 1 s; more", "k.cu:3 race")]
    [InlineData("in 5 runs of 1 s; more\nk.cu:3  race", "in 5 runs of 0.1 s; ...")]
    public void Only_figures_may_differ_from_the_page(string output, string? missing) =>
        Assert.Equal(
            missing,
            new ShownCommand("", ["k.cu:3 race", "in 5 runs of 0.1 s; ..."]).FirstMissingFrom(output)
        );

    private void Follow(Page page)
    {
        Install("weakstress", ["dotnet", Tool.Assembly]);
        var copied = ChildProcess.Run(
            "cp",
            "-R",
            Repository.PathOf("samples"),
            Repository.PathOf("litmus"),
            clone.Root
        );
        Assert.Equal(0, copied.ExitCode);

        var commands = ShownCommand.On(page).ToList();
        Assert.NotEmpty(commands);
        var folder = clone.Root;
        foreach (var shown in commands)
        {
            var start = new ProcessStartInfo("bash", ["-c", shown.Command]) { WorkingDirectory = folder };
            start.Environment["PATH"] = tools.Root + Path.PathSeparator + start.Environment["PATH"];
            var done = ChildProcess.Finish(ChildProcess.Start(start));
            var story = $"\n$ {shown.Command}\n{done.Output}{done.Error}";
            var missing = shown.FirstMissingFrom(done.Output);

            Assert.True(done.ExitCode == shown.ExitCode, $"Exit {done.ExitCode}, not {shown.ExitCode}.{story}");
            Assert.True(missing is null, $"It does not print: {missing}{story}");
            if (shown.Command.Split(' ') is ["cd", var next])
            {
                folder = Path.Combine(folder, next);
            }
        }
    }

    private void Install(string name, string[] command)
    {
        var words = command.Select(word => $"'{word.Replace("'", @"'\''", StringComparison.Ordinal)}'");
        var launcher = tools.Write(name, $"#!/bin/sh\nexec {string.Join(' ', words)} \"$@\"\n");
        Assert.Equal(0, ChildProcess.Run("chmod", "+x", launcher).ExitCode);
    }
}
