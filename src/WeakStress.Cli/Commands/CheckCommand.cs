using System.CommandLine;
using WeakStress.Experiments;
using WeakStress.Experiments.Checking;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Termination;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class CheckCommand : CliCommand
{
    private static readonly CheckOptions Defaults = new();

    private readonly Argument<string[]> paths;
    private readonly Option<string> model;
    private readonly Option<TimeSpan?> time;
    private readonly Option<int?> loopBound;
    private readonly Option<int?> maxStates;
    private readonly Option<ProgressPromise?> progress;

    public CheckCommand()
        : base("check", "Say which outcomes of litmus tests a memory model allows.")
    {
        paths = Add(Options.Tests("Litmus files, folders of them, or names of stock tests."));
        model = Add(Options.Model());
        time = Add(
            Options.Time(
                "--time",
                $"The budget for each test, after which its verdict is unknown. Default: {Defaults.Budget.TotalSeconds}s."
            )
        );
        loopBound = Add(
            Options.Number(
                "--loop-bound",
                $"How often a loop's body may run. Default: {Defaults.LoopBound}.",
                1,
                CheckLimits.EventsPerThread
            )
        );
        maxStates = Add(
            Options.Number(
                "--max-states",
                $"The most final states listed for a test. Default: {Defaults.MaxStates}.",
                1,
                1_000_000
            )
        );
        progress = Add(
            Options.Parsed<ProgressPromise?>(
                "--progress",
                string.Join('|', ProgressPromises.All.Select(promise => promise.Name())),
                "Also say whether every execution ends, under this promise of progress.",
                text => ProgressPromises.Parse(text)
            )
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var options = new CheckOptions
        {
            Budget = context.Get(time) ?? Defaults.Budget,
            LoopBound = context.Get(loopBound) ?? Defaults.LoopBound,
            MaxStates = context.Get(maxStates) ?? Defaults.MaxStates,
        };
        var files = LitmusFiles.Expand(context.Get(paths));
        var check = new LitmusCheck(
            context.Get(model) is { } name ? MemoryModel.Load(name) : null,
            options,
            context.Folder
        )
        {
            Progress = context.Get(progress),
        };
        var promise = check.Progress?.Name();
        var results = new List<CheckResult>();
        var checkpoint = context.KeepPartial<CheckDocument>(soFar => soFar, _ => false, _ => { });
        try
        {
            foreach (var (path, error) in files)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                results.Add(
                    error is null ? check.Check(path, context.Cancellation) : check.Failed(path, error.Message)
                );
                checkpoint.Offer(Document);
                CheckView.Diagnostics(results[^1]);
                if (!context.Json)
                {
                    CheckView.Result(results[^1], promise);
                }
            }
        }
        finally
        {
            // Whatever ends the batch, the verdicts so far are kept.
            context.Publish(Document());
        }

        if (!context.Json)
        {
            CheckView.Summary(results, promise, context.Folder.Root);
        }

        return results.Exists(result => result.Status == CheckStatus.Error) ? ExitCode.BadInput : ExitCode.Done;

        CheckDocument Document() =>
            new()
            {
                Provenance = context.Provenance,
                BudgetSeconds = options.Budget.TotalSeconds,
                LoopBound = options.LoopBound,
                MaxStates = options.MaxStates,
                Progress = promise,
                Interrupted = results.Count < files.Length,
                Results = [.. results],
            };
    }
}
