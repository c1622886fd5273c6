using System.ComponentModel;
using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Experiments.Campaigns.Slurm;

/// <summary>Slurm's own commands. All of a campaign's jobs have one name, so the queue itself is the record of what is submitted.</summary>
internal sealed class SlurmClient(string jobName)
{
    public string JobName => jobName;

    /// <summary>Asks whether Slurm would take the job, without submitting it.</summary>
    /// <returns>Why not, or null.</returns>
    public static string? Refusal(IEnumerable<string> options) =>
        Call("sbatch", ["--test-only", .. options, "--wrap=true"]) is (not 0, _, var errors) ? errors : null;

    /// <returns>The job's id.</returns>
    public string Submit(IEnumerable<string> options, string script) =>
        Call("sbatch", ["--parsable", $"--job-name={jobName}", .. options, script]) switch
        {
            (0, var id, _) => id.Split(';')[0],
            var (_, _, errors) => throw new InputException(new Site(script, 0), $"Slurm refused the job: {errors}"),
        };

    /// <summary>The state of each task that has not ended, and why it waits.</summary>
    /// <exception cref="DeviceException">Slurm did not answer.</exception>
    public string[] Queue() => States();

    /// <summary>The same for each task that ended badly, as long as Slurm remembers it.</summary>
    public string[] Failures() => States("--states=FAILED,TIMEOUT,CANCELLED,OUT_OF_MEMORY,NODE_FAIL,PREEMPTED");

    private static (int Code, string Output, string Errors) Call(string program, string[] arguments)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A user's standing filters would hide jobs that are still there.
        foreach (
            var filter in start
                .Environment.Keys.Where(name => name.StartsWith("SQUEUE_", StringComparison.Ordinal))
                .ToList()
        )
        {
            start.Environment.Remove(filter);
        }

        try
        {
            using var process = Process.Start(start)!;
            var errors = process.StandardError.ReadToEndAsync();
            var output = process.StandardOutput.ReadToEnd();
            process.WaitForExit();
            return (process.ExitCode, output.Trim(), errors.Result.Trim().ReplaceLineEndings("; "));
        }
        catch (Win32Exception)
        {
            throw new InputException(
                $"--slurm needs {program}, which is not on PATH: start the campaign on a node that can submit jobs"
            );
        }
    }

    private string[] States(params string[] filter) =>
        Call(
            "squeue",
            [
                "--noheader",
                "--array",
                "--all",
                $"--user={Environment.UserName}",
                $"--name={jobName}",
                "--format=%T (%r)",
                .. filter,
            ]
        ) switch
        {
            (0, var lines, _) => lines
                .ToLowerInvariant()
                .Replace(" (none)", "", StringComparison.Ordinal)
                .Split('\n', StringSplitOptions.RemoveEmptyEntries),
            var (_, _, errors) => throw new DeviceException($"Slurm did not answer: {errors}"),
        };
}
