namespace WeakStress.Cli.Tests.Accidents;

/// <summary>Every subcommand meets every ordinary accident. <see cref="CommandRow"/> is the table.</summary>
public sealed class AccidentTests
{
    private const int Interrupted = 130;

    private static readonly string[] Signals = ["INT", "TERM", "HUP"];

    public static TheoryData<string> Commands => [.. CommandRow.All.Keys];

    public static TheoryData<string> LongCommands =>
        [.. CommandRow.All.Values.Where(row => row.Endless is not null).Select(row => row.Name)];

    [Fact]
    public void The_table_has_every_subcommand()
    {
        var real = typeof(CliCommand)
            .Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(CliCommand)) && !type.IsAbstract)
            .Select(type => ((CliCommand)Activator.CreateInstance(type)).Command.Name);
        Assert.Equal(real.Order(), CommandRow.All.Keys.Order());
    }

    // The trials of one command mostly wait, so they go side by side.
    [SkippableTheory]
    [MemberData(nameof(Commands))]
    public void A_command_survives_each_accident(string name)
    {
        var row = CommandRow.All[name];
        Assert.True(!row.Quick.Contains("$PROGRAM") || File.Exists(Sandbox.Program));
        SideBySide([
            .. Signals.Select(signal => (Action<Sandbox>)(box => Signal(box, row, signal))),
            box => FullDisk(box, row),
            box => LostOutput(box, row, ">/dev/full", "No space left on device"),
            box => LostOutput(box, row, ">&-", "it is closed"),
            box => OutputOverInput(box, row),
        ]);
    }

    [SkippableTheory]
    [MemberData(nameof(LongCommands))]
    public void A_long_command_keeps_what_it_has_finished(string name) =>
        SideBySide([
            .. Signals
                .Append("KILL")
                .Select(signal => (Action<Sandbox>)(box => Stop(box, CommandRow.All[name], signal))),
        ]);

    private static void SideBySide(Action<Sandbox>[] trials)
    {
        Skip.IfNot(OperatingSystem.IsLinux(), "The accidents are Linux's.");
        Task.WaitAll(
            trials.Select(trial => Task.Factory.StartNew(() => InSandbox(trial), TaskCreationOptions.LongRunning))
        );

        static void InSandbox(Action<Sandbox> trial)
        {
            using var box = new Sandbox();
            trial(box);
        }
    }

    private static string Line(CommandRow row, string arguments) => $"{row.Name} {arguments} --seed 1 --no-plots";

    private static void Expect(ProcessResult done, string accident, params int[] codes)
    {
        var story = $"{accident}: exit {done.ExitCode}\n{done.Output}{done.Error}";
        Assert.True(codes.Contains(done.ExitCode), story);
        Assert.False(story.Contains("   at ", StringComparison.Ordinal), story);
    }

    private static void ExpectOneError(ProcessResult done, string cause) =>
        Assert.Contains(
            cause,
            Assert.Single(done.Error.Split('\n'), line => line.StartsWith("error: ", StringComparison.Ordinal))
        );

    // Its outputs are a full pipe that nobody reads, so it cannot end first. The signal comes once it has its handlers.
    private static void Signal(Sandbox box, CommandRow row, string signal)
    {
        var done = box.Run(
            $$"""
            mkfifo pipe; exec 3<>pipe
            dd if=/dev/zero of=pipe bs=4096 oflag=nonblock 2>/dev/null
            "${tool[@]}" {{Line(row, row.Quick)}} >pipe 2>&1 &
            await 'grep -q "^Name:.dotnet" /proc/$!/status && grep -q "^SigCgt:.*[13579bdf]$" /proc/$!/status'
            kill -{{signal}} $!; wait $!
            """
        );
        Expect(done, signal, row.Finding is null ? [Interrupted] : [Interrupted, 1]);
        Assert.DoesNotContain(box.ChangedFiles, file => !file.StartsWith("campaign", StringComparison.Ordinal));
    }

    private static void Stop(Sandbox box, CommandRow row, string signal)
    {
        var stored = $"o/{row.Name}.json";
        var done = box.Run(
            $$"""
            "${tool[@]}" {{Line(row, row.Endless)}} --out o &
            await 'grep -qs "\"partial\": true" {{stored}} && grep -Eq "^ {2,6}\"(runs|instances)\": [1-9]" {{stored}}{{(
                row.Finding is null ? "" : " && test -e o/finding-1.json"
            )}}'
            kill -{{signal}} $!; wait $!
            """
        );
        var result = box.Json(stored);
        Assert.True(result.GetProperty("interrupted").GetBoolean());
        if (signal == "KILL")
        {
            Expect(done, signal, 137);
            Assert.True(result.GetProperty("partial").GetBoolean());
            Expect(box.Run("weakstress report o --no-plots --out page"), "a report of it", 0);
            return;
        }

        // A hardening that has seen the bug and no cure yet has a finding.
        var hasFinding =
            row.Finding is not null
            || (
                result.TryGetProperty("verdict", out var verdict)
                && verdict.GetString() == "inconclusive"
                && done.ExitCode == 1
            );
        Expect(done, signal, hasFinding ? 1 : Interrupted);
    }

    // The runtime's own double mapping of code is a file too, and must not meet the limit.
    private static void FullDisk(Sandbox box, CommandRow row)
    {
        var done = box.Run($"ulimit -f 0; DOTNET_EnableWriteXorExecute=0 weakstress {Line(row, row.Quick)}");
        if (!row.WritesFiles)
        {
            Expect(done, "a full disk", 0);
            return;
        }

        // A campaign cannot even start there.
        var hasFinding = row is { Finding: not null, Stores: true };
        Expect(done, "a full disk", hasFinding ? 1 : 2);
        ExpectOneError(done, "File too large");
        Assert.Contains(hasFinding ? row.Finding : "", done.Output);
        Assert.Empty(box.ChangedFiles);
    }

    private static void LostOutput(Sandbox box, CommandRow row, string redirection, string cause)
    {
        var done = box.Run($"weakstress {Line(row, row.Quick)} {redirection}");
        if (!row.Prints)
        {
            Expect(done, redirection, 0);
            return;
        }

        Expect(done, redirection, row.Finding is null ? 2 : 1);
        ExpectOneError(done, $"cannot write to standard output: {cause}");
        Assert.Contains(row.Finding ?? "", done.Error);
        if (row.Stores)
        {
            Assert.Equal(row.Name, box.Json($"o/{row.Name}.json").GetProperty("kind").GetString());
        }
    }

    private static void OutputOverInput(Sandbox box, CommandRow row)
    {
        if (row.OverInput is null)
        {
            Assert.False(row.WritesFiles);
            return;
        }

        Expect(box.Run(row.OverInput), row.OverInput, 2);
        Assert.Empty(box.ChangedFiles);
    }
}
