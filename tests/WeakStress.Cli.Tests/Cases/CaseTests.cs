using System.Diagnostics;
using System.Text.RegularExpressions;

namespace WeakStress.Cli.Tests.Cases;

/// <summary>Runs every case under tests/cases in a copy of its folder, with the tool on PATH.</summary>
public sealed class CaseTests : IDisposable
{
    private const int Killed = 137;

    private const string JudgeJson = """
        import json, sys
        sys.exit(not eval(sys.argv[1], {"doc": json.load(open(sys.argv[2], encoding="utf-8"))}))
        """;

    private readonly TempFolder scratch = new();
    private readonly TempFolder tools = new();

    public static TheoryData<string> Names => [.. Case.All.Keys.Order(StringComparer.Ordinal)];

    public void Dispose()
    {
        scratch.Dispose();
        tools.Dispose();
    }

    [SkippableTheory]
    [MemberData(nameof(Names))]
    public void The_case_holds(string name)
    {
        var known = Case.All[name];
        foreach (var need in known.Needs)
        {
            Require.That(IsPresent(need), $"{need} is missing.");
        }

        var done = Run(known);
        var said = Regex.Replace(done.Output + done.Error, @"\s+", " ").Trim();
        var story = $"\n{known.Why}\n$ {known.Run}\n{done.Output}{done.Error}";
        bool Said(string pattern) => Regex.IsMatch(said, pattern, RegexOptions.IgnoreCase);

        Assert.True(done.ExitCode != Killed, $"No end in {known.Seconds} s.{story}");
        Assert.True(done.ExitCode == known.Exit, $"Exit {done.ExitCode}, not {known.Exit}.{story}");
        Assert.True(known.Says is null || Said(known.Says), $"It does not say /{known.Says}/.{story}");
        Assert.True(known.Never is null || !Said(known.Never), $"It says /{known.Never}/.{story}");
        if (known.Json is not null)
        {
            var document = tools.Write("output.json", done.Output);
            var judged = ChildProcess.Run(Require.Tool("python3"), "-c", JudgeJson, known.Json, document);
            Assert.True(judged.ExitCode == 0, $"Not true: {known.Json}\n{judged.Error}{story}");
        }
    }

    private static bool IsPresent(string need)
    {
        if (need.StartsWith('$'))
        {
            return !string.IsNullOrEmpty(Environment.GetEnvironmentVariable(need[1..]));
        }

        return Require.OnPath("dpkg-query") is { } query
            && ChildProcess.Run(query, "-W", "-f", "${db:Status-Status}", need).Output == "installed";
    }

    private ProcessResult Run(Case known)
    {
        var timeout = Require.Tool("timeout");
        if (known.Folder is not null)
        {
            Assert.Equal(0, ChildProcess.Run("cp", "-RP", known.Folder + "/.", scratch.Root).ExitCode);
        }

        var launcher = tools.Write("weakstress", "#!/bin/sh\nexec dotnet \"$WEAKSTRESS_ASSEMBLY\" \"$@\"\n");
        Assert.Equal(0, ChildProcess.Run("chmod", "+x", launcher).ExitCode);
        var start = new ProcessStartInfo(timeout, ["-s", "KILL", $"{known.Seconds}", "bash", "-c", known.Run])
        {
            WorkingDirectory = scratch.Root,
        };
        start.Environment["WEAKSTRESS_ASSEMBLY"] = Tool.Assembly;
        start.Environment["PATH"] = tools.Root + Path.PathSeparator + start.Environment["PATH"];
        return ChildProcess.Finish(ChildProcess.Start(start));
    }
}
