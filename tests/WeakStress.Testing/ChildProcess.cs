using System.Diagnostics;

namespace WeakStress.Testing;

public sealed record ProcessResult(int ExitCode, string Output, string Error);

public static class ChildProcess
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public static ProcessResult Run(string program, params string[] arguments) =>
        Finish(Start(new ProcessStartInfo(program, arguments)));

    public static Process Start(ProcessStartInfo start)
    {
        start.RedirectStandardOutput = true;
        start.RedirectStandardError = true;
        return Process.Start(start);
    }

    public static ProcessResult Finish(Process process)
    {
        using (process)
        {
            var output = process.StandardOutput.ReadToEndAsync();
            var error = process.StandardError.ReadToEndAsync();
            if (!process.WaitForExit(Patience))
            {
                process.Kill(entireProcessTree: true);
                throw new TimeoutException($"{process.StartInfo.FileName} did not end in {Patience}.");
            }

            return new ProcessResult(process.ExitCode, output.Result, error.Result);
        }
    }
}
