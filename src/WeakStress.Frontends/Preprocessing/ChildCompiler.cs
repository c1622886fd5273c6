using System.Diagnostics;
using System.Globalization;
using System.Text;
using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>Runs a compiler, with all that it starts, under <see cref="SourceLimits"/> and the command's own limits.</summary>
internal static class ChildCompiler
{
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(50);

    /// <param name="path">The user's source, for messages.</param>
    /// <exception cref="System.ComponentModel.Win32Exception">The program cannot be started.</exception>
    /// <exception cref="InputException">It has passed a limit.</exception>
    public static (bool Succeeded, string Output, string Errors) Run(ProcessStartInfo start, string path)
    {
        start.RedirectStandardInput = true;
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        start.StandardOutputEncoding = Encoding.UTF8;
        start.StandardErrorEncoding = Encoding.UTF8;
        using var process = Process.Start(start)!;
        process.StandardInput.Close();
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        ProcessorTime.Include(process);
        try
        {
            var code = Preparation.Step($"compiling {path}", stop => Await(process, path, stop));
            return (code == 0, output.Result, errors.Result);
        }
        finally
        {
            ProcessorTime.Release(process);
            process.Kill(entireProcessTree: !process.HasExited);
        }
    }

    private static int Await(Process process, string path, CancellationToken stop)
    {
        var clock = Stopwatch.StartNew();
        var name = Path.GetFileNameWithoutExtension(process.StartInfo.FileName);
        while (!process.WaitForExit(Beat))
        {
            stop.ThrowIfCancellationRequested();
            SourceLimits.Check(path, name, clock.Elapsed, BytesOfTree(process.Id));
        }

        // Ctrl-C reaches the compiler too, whose death is then no error of the source's.
        if (process.ExitCode > 128)
        {
            stop.WaitHandle.WaitOne(Beat * 4);
        }

        stop.ThrowIfCancellationRequested();
        return process.ExitCode;
    }

    /// <summary>Only Linux lists a process's children.</summary>
    private static long BytesOfTree(int id)
    {
        try
        {
            using var process = Process.GetProcessById(id);
            var list = $"/proc/{id}/task/{id}/children";
            var children = File.Exists(list) ? File.ReadAllText(list) : "";
            return process.WorkingSet64
                + children
                    .Split(' ', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries)
                    .Sum(child => BytesOfTree(int.Parse(child, CultureInfo.InvariantCulture)));
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException or IOException)
        {
            // It has just ended.
            return 0;
        }
    }
}
