using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Campaigns.Slurm;

/// <summary>Cells of one device, dealt out to the tasks of a Slurm job array.</summary>
internal sealed class JobArray
{
    /// <summary>The command that a task runs.</summary>
    public const string TaskCommand = "campaign-task";

    // For starting, compiling, and looking for the cause of a failure.
    private const double SlackFactor = 1.5;
    private const double SlackSeconds = 120;

    /// <exception cref="Base.InputException">The plan's time limit is too short for a task's cells.</exception>
    public JobArray(PlanDevice device, IReadOnlyList<Cell> cells)
    {
        Device = device;
        Tasks =
        [
            .. cells
                .Index()
                .GroupBy(cell => cell.Index % device.Slurm.MaxTasks, cell => cell.Item)
                .Select(task => task.ToImmutableArray()),
        ];
        var longest = Tasks.Max(task => task.Sum(cell => cell.Seconds ?? 0));
        if (device.Slurm.Time is var (limit, origin) && limit.TotalSeconds <= longest)
        {
            throw origin.Error(
                $"a task on {device.Name} has {longest:N0} s of cells to run, so a limit of {limit.TotalSeconds:N0} s would end it early"
            );
        }
    }

    public PlanDevice Device { get; }

    public ImmutableArray<ImmutableArray<Cell>> Tasks { get; }

    public bool Tunes => Tasks[0][0].Place.Job == CellJob.Tune;

    /// <summary>They go to sbatch as arguments and never through a shell, so nothing in them needs quoting.</summary>
    public IEnumerable<string> Options()
    {
        var slurm = Device.Slurm;
        yield return $"--array=0-{Tasks.Length - 1}{(slurm.MaxParallel is { } most ? $"%{most}" : "")}";
        yield return "--nodes=1";
        yield return "--ntasks=1";

        // Without a time for every cell, the partition's own limit is the best guess.
        var needed = Tasks.All(task => task.All(cell => cell.Seconds is not null))
            ? Tasks.Max(task => task.Sum(cell => (cell.Seconds * SlackFactor) + SlackSeconds))
            : null;
        if ((slurm.Time?.Length.TotalSeconds ?? needed) is { } seconds)
        {
            yield return $"--time={(long)Math.Ceiling(seconds / 60)}";
        }

        // Holding a GPU keeps nobody off the processor.
        if (
            slurm.Exclusive
            ?? (Device.IsProcessor || !(slurm.Resources.ContainsKey("--gres") || slurm.Resources.ContainsKey("--gpus")))
        )
        {
            yield return "--exclusive";
        }

        foreach (
            var option in slurm.Resources.Select(resource => $"{resource.Key}={resource.Value}").Concat(slurm.Options)
        )
        {
            yield return option;
        }
    }

    /// <summary>The cells stay in the batch file, so no name of the user's is in the script. Its first command ends sbatch's search for directives.</summary>
    /// <param name="tool">The words that start weakstress here.</param>
    public string Script(ImmutableArray<string> tool, string batchFile) =>
        string.Join(
            '\n',
            [
                "#!/bin/bash",
                "set -e",
                .. Device.Slurm.Setup,
                $"exec {ShellText.Command([.. Device.Slurm.Command.IsEmpty ? tool : Device.Slurm.Command, TaskCommand, batchFile])} \"$SLURM_ARRAY_TASK_ID\"",
                "",
            ]
        );
}
