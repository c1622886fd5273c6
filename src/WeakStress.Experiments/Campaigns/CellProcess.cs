using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using WeakStress.Devices;

namespace WeakStress.Experiments.Campaigns;

/// <param name="Errors">All that it wrote to standard error.</param>
internal sealed record CellExit(int Code, string Output, string Errors, bool Overdue);

/// <summary>
/// Runs a cell's command in a process of its own, so that no crash or leak outlasts the cell. Its standard input is a lifeline:
/// a byte asks it to stop, and it ends at once when the pipe closes, so that a killed campaign leaves nothing on the device.
/// </summary>
internal static class CellProcess
{
    public const string LifelineVariable = "WEAKSTRESS_LIFELINE";

    private static readonly TimeSpan TimeToStop = TimeSpan.FromSeconds(10);

    /// <param name="command">The program, then its arguments.</param>
    public static CellExit Run(
        ImmutableArray<string> command,
        string folder,
        TimeSpan? limit,
        CancellationToken cancellation
    )
    {
        using var process = Start(command, folder);
        var (output, errors) = (
            process.StandardOutput.ReadToEndAsync(CancellationToken.None),
            process.StandardError.ReadToEndAsync(CancellationToken.None)
        );
        var (started, overdue) = (Stopwatch.GetTimestamp(), false);
        var exit = process.WaitForExitAsync(CancellationToken.None);
        try
        {
            while (!exit.Wait(TimeSpan.FromMinutes(1), cancellation) && !overdue)
            {
                overdue = Stopwatch.GetElapsedTime(started) > limit;
            }
        }
        catch (OperationCanceledException)
        {
            // It is asked to stop below.
        }

        overdue &= !process.HasExited;
        Stop(process);
        return new CellExit(process.ExitCode, output.Result, errors.Result, overdue);
    }

    private static Process Start(ImmutableArray<string> command, string folder)
    {
        try
        {
            return Process.Start(
                new ProcessStartInfo(command[0], command[1..])
                {
                    WorkingDirectory = folder,
                    RedirectStandardInput = true,
                    RedirectStandardOutput = true,
                    RedirectStandardError = true,
                    StandardOutputEncoding = Encoding.UTF8,
                    StandardErrorEncoding = Encoding.UTF8,

                    // A killed process would leave its diagnostic sockets behind.
                    Environment = { [LifelineVariable] = "1", ["DOTNET_EnableDiagnostics"] = "0" },
                }
            )!;
        }
        catch (Win32Exception error)
        {
            throw new DeviceException($"A cell could not be started: {error.Message}", error);
        }
    }

    private static void Stop(Process process)
    {
        try
        {
            if (!process.HasExited)
            {
                process.StandardInput.BaseStream.WriteByte(0);
                process.StandardInput.BaseStream.Flush();
            }
        }
        catch (IOException)
        {
            // It has just ended by itself.
        }

        if (!process.WaitForExit(TimeToStop))
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }
    }
}
