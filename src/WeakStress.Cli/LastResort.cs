using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Cli.Output;
using WeakStress.Experiments.Results;

namespace WeakStress.Cli;

/// <summary>Ends a command that does not answer a signal in time, whatever it is stuck in, and keeps what it had finished.</summary>
internal static class LastResort
{
    private static readonly TimeSpan TimeToAnswer = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan LeastWork = TimeSpan.FromSeconds(0.8);
    private static readonly TimeSpan MostTimeToStore = TimeSpan.FromSeconds(15);
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(100);

    private static bool IsWaitingForReader =>
        StandardStreams.Output.IsWriting || StandardStreams.Error.IsWriting || AtomicFile.IsWritingStream;

    public static void Arm(CommandContext context) => Start(() => Await(context));

    /// <summary>Without the handlers of native libraries, which would free what an abandoned thread still uses.</summary>
    public static void Exit(int code)
    {
        if (OperatingSystem.IsWindows())
        {
            Environment.Exit(code);
        }

        _exit(code);
    }

    [DllImport("libc")]
    private static extern void _exit(int code);

    private static void Start(Action work) =>
        new Thread(() => work()) { IsBackground = true, Name = "last resort" }.Start();

    private static void Await(CommandContext context)
    {
        using (var limit = new TimeLimit(TimeToAnswer, LeastWork, CancellationToken.None))
        {
            limit.Token.WaitHandle.WaitOne();
        }

        Start(() =>
        {
            if (context.TryConclude())
            {
                Exit((int)context.End(context.Fail("interrupted", ExitCode.Interrupted)));
            }
        });

        // Storing is waited for. A reader that takes nothing is not.
        var clock = Stopwatch.StartNew();
        var beatsBlocked = 0;
        while (beatsBlocked < 3 && clock.Elapsed < MostTimeToStore)
        {
            Thread.Sleep(Beat);
            beatsBlocked = IsWaitingForReader ? beatsBlocked + 1 : 0;
        }

        Exit((int)(context.HasFinding ? ExitCode.Finding : ExitCode.Interrupted));
    }
}
