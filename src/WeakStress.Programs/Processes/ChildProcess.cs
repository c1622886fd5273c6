using System.Runtime.InteropServices;
using WeakStress.Base;

namespace WeakStress.Programs.Processes;

/// <summary>How a process ended: by a signal, or else with a code.</summary>
internal readonly record struct ExitStatus(int Code, string? Signal)
{
    public bool IsSuccess => Code == 0 && Signal is null;

    public override string ToString() => Signal is null ? $"exited with code {Code}" : $"was ended by {Signal}";
}

/// <summary>A process in a session of its own, so that it can be ended with all that it has started. .NET's Process can do neither that, nor tell a signal from a code.</summary>
internal sealed unsafe class ChildProcess
{
    private const int OpaqueBytes = 512;
    private const short NewSessionAndDefaultSignals = 0x80 | 0x08 | 0x04;
    private const int ById = 1;
    private const int Exited = 4;
    private const int NoHang = 1;
    private const int NoReap = 0x1000000;
    private const int ExitedByItself = 1;

    /// <param name="input">The descriptor that it reads.</param>
    /// <param name="output">The one that takes both its output and its errors.</param>
    /// <exception cref="InputException">It cannot be started.</exception>
    public ChildProcess(
        string path,
        IEnumerable<string> arguments,
        IEnumerable<string> environment,
        string folder,
        int input,
        int output
    )
    {
        var actions = stackalloc byte[OpaqueBytes];
        var attributes = stackalloc byte[OpaqueBytes];
        _ = Libc.InitialiseActions(actions);
        _ = Libc.AddDuplicate(actions, input, 0);
        _ = Libc.AddDuplicate(actions, output, 1);
        _ = Libc.AddDuplicate(actions, output, 2);
        _ = Libc.AddChangeOfFolder(actions, folder);
        _ = Libc.InitialiseAttributes(attributes);
        _ = Libc.SetFlags(attributes, NewSessionAndDefaultSignals);

        // Or it would inherit .NET's indifference to SIGPIPE.
        _ = Libc.SetDefaultSignals(attributes, [int.MaxValue, .. new long[15]]);
        var error = Libc.Spawn(out var id, path, actions, attributes, [.. arguments, null], [.. environment, null]);
        _ = Libc.DestroyActions(actions);
        Id =
            error == 0
                ? id
                : throw new InputException(
                    new Site(path, 0),
                    $"it cannot be run: {Marshal.GetPInvokeErrorMessage(error)}"
                );
    }

    /// <summary>Also that of its group.</summary>
    public int Id { get; }

    public bool HasEnded => Wait(Exited | NoHang | NoReap) is not null;

    /// <summary>Kills what is left of its group. Until now its id could not pass to another process.</summary>
    public ExitStatus End()
    {
        _ = Libc.Kill(-Id, Libc.KillSignal);
        return Wait(Exited) ?? throw new InvalidOperationException("A child's end was not told.");
    }

    private ExitStatus? Wait(int options)
    {
        // A siginfo_t, whose words 2, 4 and 6 are the cause, the process and its status.
        Span<int> information = stackalloc int[32];
        while (Libc.Wait(ById, Id, information, options) != 0)
        {
            if (Libc.Kill(Id, 0) != 0)
            {
                // Where SIGCHLD is ignored, nothing is kept of a child.
                throw new InputException(
                    "the program's exit code was lost, since WeakStress was started with SIGCHLD ignored"
                );
            }
        }

        return (information[4], information[2], information[6]) switch
        {
            (0, _, _) => null,
            (_, ExitedByItself, var code) => new ExitStatus(code, null),
            (_, _, var signal) => new ExitStatus(
                0,
                $"SIG{Marshal.PtrToStringUTF8(Libc.SignalName(signal)) ?? $"{signal}"}"
            ),
        };
    }
}
