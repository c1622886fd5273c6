using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Verifying;
using WeakStress.Litmus.Termination;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class VerifyCommand : CliCommand
{
    private readonly Argument<string> manifest;
    private readonly Option<ProgressPromise?> progress;
    private readonly Option<TimeSpan?> time;
    private readonly Option<long?> executions;
    private readonly Option<bool> strict;
    private readonly Option<int?> jobs;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();

    public VerifyCommand()
        : base("verify", "Search every execution of a small launch under the PTX model, and check that each ends.")
    {
        manifest = Add(Options.App());
        progress = Add(
            Options.Parsed<ProgressPromise?>(
                "--progress",
                string.Join('|', ProgressPromises.All.Select(promise => promise.Name())),
                "Which blocks are sure to get steps. Default: fair, which is all of them.",
                text => ProgressPromises.Parse(text)
            )
        );
        time = Add(Options.Time("--time", $"How long the search may take. Default: {Verify.UsualTime.TotalSeconds}s."));
        executions = Add(
            Options.Count("--executions", "The most executions to make, whole or not. Default: no limit.")
        );
        strict = Add(
            new Option<bool>("--strict")
            {
                Description = "Count warnings as findings, and exit with 3 if an output could not be compared.",
            }
        );
        jobs = Add(Options.Number("--jobs", "How many cores search side by side. Default: all.", 1, 1024));
        Add(defines.Option);
        AddAll(shaping.All);
    }

    protected override Option<TimeSpan?> WholeTime => time;

    protected override ExitCode Execute(CommandContext context)
    {
        var path = context.Get(manifest);
        var application = shaping.ReadManifest(path, context).Load(defines.Get(context));
        var digest = application.Digest();
        var folder = context.Folder;
        var verify = Terminal.WithStages(report =>
        {
            var search = new Verify(context.Provenance)
            {
                Promise = context.Get(progress) ?? ProgressPromise.Fair,
                Time = TimeFor(context),
                MostExecutions = context.Get(executions),
                Jobs = context.Get(jobs) ?? Environment.ProcessorCount,
                Strict = context.Get(strict),
                Progress = (made, share) => report($"searched, in {Quantities.Counted(made, "executions")}", share),
            };
            return search.Run(application, context.Cancellation);
        });
        context.StopKeepingPartial();
        verify = verify with
        {
            Manifest = path,
            Digest = digest,
            Defines = defines.Get(context),
            Warnings = [.. UnusedDefines.Warnings(application, defines.Get(context))],
        };
        verify = VerifyFiles.WriteFindings(verify, application, folder);
        context.Publish(verify);
        VerifyView.Show(verify, folder.Root, context.Json);
        return ExitCodes.Of(verify.HasFinding(), verify.LacksEvidence());
    }

    private TimeSpan? TimeFor(CommandContext context)
    {
        if (context.Get(time) is { } whole)
        {
            return TimeLimit.Left(whole, Preparation.Elapsed);
        }

        return context.Get(executions) is null ? Verify.UsualTime : null;
    }
}
