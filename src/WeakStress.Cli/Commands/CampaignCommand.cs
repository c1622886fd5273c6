using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Catalog;
using WeakStress.Experiments.Campaigns;
using WeakStress.Experiments.Campaigns.Plans;
using WeakStress.Experiments.Campaigns.Slurm;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Reports.Merging;
using WeakStress.Reports.Page;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class CampaignCommand : CliCommand
{
    private readonly Argument<string> planPath;
    private readonly Option<bool> slurm;
    private readonly Option<bool> noWait;
    private readonly Option<bool> dryRun;
    private readonly Option<bool> strict;

    public CampaignCommand()
        : base(
            "campaign",
            "Run a plan of devices, tests, applications and environments. A second start does only what is missing."
        )
    {
        planPath = Add(
            new Argument<string>("PLAN")
            {
                Description = "The plan, in TOML. Its results go to results/campaign-NAME unless --out is given.",
            }
        );
        slurm = Add(
            new Option<bool>("--slurm") { Description = "Submit the cells as Slurm job arrays, and wait for them." }
        );
        noWait = Add(
            new Option<bool>("--no-wait")
            {
                Description = "With --slurm: leave once the jobs are submitted. The same command merges them later.",
            }
        );
        strict = Add(new Option<bool>("--strict") { Description = "Exit with 3 if a cell is unsupported." });
        dryRun = Add(
            new Option<bool>("--dry-run")
            {
                Description = "Check the plan, list the cells that are missing, and run nothing.",
            }
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        if (context.Get(noWait) && !context.Get(slurm))
        {
            throw new InputException("--no-wait needs --slurm");
        }

        var plan = Plan.Read(context.Get(planPath), arguments =>
            Root.Parse(DefineOption.Separate([.. arguments]), Parsing).Errors is [var first, ..] ? first.Message : null
        );
        var folder = new CampaignFolder(
            context.Output ?? Path.Combine("results", $"campaign-{ResultsFolder.SafeName(plan.Name)}")
        );
        var asked = context.SeedIsChosen ? context.Seed : plan.Seed;
        var campaign = new Campaign(
            plan,
            folder,
            context.Provenance with
            {
                Seed = folder.SeedSoFar(asked) ?? asked ?? context.Seed,
            }
        );
        var cluster = context.Get(slurm) ? new SlurmCampaign(plan, folder, Self.Command) { Say = Terminal.Note } : null;
        _ = cluster?.Check(campaign.Unfinished);
        var devices = cluster is null
            ? LocalCampaign.Describe(
                plan.Devices.IntersectBy(campaign.Unfinished.Select(cell => cell.Place.Device), device => device.Name)
            )
            : [];
        CampaignView.Start(campaign, listCells: context.Get(dryRun) && !context.Json);
        if (context.Get(dryRun))
        {
            context.Publish(campaign.Summary(), store: false);
            return ExitCode.Done;
        }

        ResultsFolder.Create(folder.Root, Command.Name);
        using var entered = folder.Enter();
        campaign.Save();
        var queued = false;
        if (cluster is null)
        {
            // Each cell answers a signal in time, and what it had found must be set aside after that.
            context.Conclude();
            RunHere(campaign, devices, context.Cancellation);
        }
        else
        {
            queued = RunOn(cluster, campaign, context);
            if (!queued && !campaign.Unfinished.IsEmpty)
            {
                cluster.SayWhatFailed();
            }
        }

        var summary = campaign.Summary() with { Interrupted = context.Cancellation.IsCancellationRequested };
        campaign.Save(summary.Interrupted);
        context.Publish(summary, store: false);
        var page =
            summary.Interrupted || queued
                ? null
                : Report
                    .Write(
                        ResultSet.Read([folder.Root]),
                        null,
                        ResultsFolder.Create(folder.Report, ReportDocument.KindName, context.Plots),
                        campaign.Provenance
                    )
                    .Page;
        CampaignView.End(summary, folder, page, cluster, queued, context.Json);
        var isUnsupported =
            context.Get(strict)
            && summary.Cells.Any(cell => cell.Status == CellStatus.Unsupported || HoldsUnsupported(folder, cell));
        return ExitCodes.Of(
            summary.Cells.Any(cell => cell.Finding),
            !summary.Interrupted && (isUnsupported || !(summary.Complete || queued))
        );
    }

    private static bool HoldsUnsupported(CampaignFolder folder, CellState cell) =>
        cell.Status == CellStatus.Done
        && ResultFile.Load(folder.CellFile(cell.Id)).AsCell().Result is RunDocument run
        && run.Results.Any(result => result.Status == TestStatus.Unsupported);

    private static void RunHere(
        Campaign campaign,
        Dictionary<string, DeviceInfo> devices,
        CancellationToken cancellation
    )
    {
        var runner = new CellRunner(Self.Command, campaign.Folder, campaign.Plan.Folder, campaign.Provenance);
        var machine = new LocalCampaign(devices, new(() => [.. DeviceCatalog.List().SelectMany(api => api.Devices)]))
        {
            Waiting = Terminal.Note,
        };
        var (cells, count) = (campaign.Unfinished, 0);
        var turns = CellRunner.Together(cells).ToDictionary(siblings => siblings[0].Id);
        machine.Run(
            turns.Values.Select(siblings => siblings[0]),
            (first, stop) =>
                runner.Run(
                    turns[first.Id],
                    state => CampaignView.Cell(campaign.Record(state), Interlocked.Increment(ref count), cells.Length),
                    stop
                ),
            cancellation
        );
    }

    /// <returns>Whether jobs are left in the queue.</returns>
    private bool RunOn(SlurmCampaign cluster, Campaign campaign, CommandContext context)
    {
        if (cluster.IsQueued)
        {
            Terminal.Note("jobs of an earlier start are still in the queue");
            if (Leaves())
            {
                return true;
            }
        }

        // Those jobs may have ended since the cells were last looked at.
        campaign.Refresh();
        var arrays = cluster.Check(campaign.Unfinished);
        cluster.Submit(arrays, campaign.Provenance);
        return !arrays.IsEmpty && Leaves();

        bool Leaves()
        {
            if (!context.Get(noWait))
            {
                cluster.Wait(context.Cancellation);
            }

            campaign.Refresh();
            return context.Get(noWait) || context.Cancellation.IsCancellationRequested;
        }
    }
}
