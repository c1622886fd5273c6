using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Campaigns.Slurm;
using WeakStress.Experiments.Documents;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

/// <summary>What each task of a campaign's job array runs.</summary>
internal sealed class CampaignTaskCommand : CliCommand
{
    private readonly Argument<string> batchFile;
    private readonly Argument<int> task;

    public CampaignTaskCommand()
        : base(JobArray.TaskCommand, "Run one task of a campaign's Slurm job array.")
    {
        Command.Hidden = true;
        batchFile = Add(new Argument<string>("BATCH"));
        task = Add(new Argument<int>("TASK"));
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var path = context.Get(batchFile);
        var batch = DocumentJson.Read<BatchDocument>(path, BatchDocument.KindName);
        var cells =
            context.Get(task) is >= 0 and var number && number < batch.Tasks.Length
                ? batch.Tasks[number]
                : throw new InputException(new Site(path, 0), $"its tasks are 0 to {batch.Tasks.Length - 1}");
        var folder = SlurmCampaign.FolderOf(path);
        var runner = new CellRunner(
            Self.Command,
            folder,
            Path.GetFullPath(batch.PlanFolder, folder.Root),
            batch.Provenance
        );
        var finished = 0;
        context.Conclude();
        var ended = 0;
        foreach (
            var siblings in CellRunner.Together(cells).TakeWhile(_ => !context.Cancellation.IsCancellationRequested)
        )
        {
            runner.Run(
                siblings,
                state =>
                {
                    CampaignView.Cell(state, ++ended, cells.Length);
                    finished += state.IsFinished() ? 1 : 0;
                },
                context.Cancellation
            );
        }

        // A finding is a result like any other, and must not make Slurm call the task failed.
        return finished == cells.Length || context.Cancellation.IsCancellationRequested
            ? ExitCode.Done
            : ExitCode.DeviceFailed;
    }
}
