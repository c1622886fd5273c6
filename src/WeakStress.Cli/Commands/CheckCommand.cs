using System.CommandLine;
using WeakStress.Base;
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
    private readonly Option<string> bell;
    private readonly Option<TimeSpan?> time;
    private readonly Option<int?> loopBound;
    private readonly Option<int?> maxStates;
    private readonly Option<ProgressPromise?> progress;

    public CheckCommand()
        : base("check", "Say which outcomes of litmus tests a memory model allows.")
    {
        paths = Add(Options.Tests("Litmus files, folders of them, or names of stock tests."));
        model = Add(Options.Model());
        bell = Add(
            new Option<string>("--bell")
            {
                HelpName = "FILE",
                Description = "A bell file that declares the annotations and scopes of a .cat model for LISA tests.",
            }
        );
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

    private MemoryModel? ChosenModel(CommandContext context) =>
        (context.Get(model), context.Get(bell)) switch
        {
            (null, null) => null,
            ({ } name, null) => MemoryModel.Load(name),
            ({ } path, { } declarations) when !MemoryModel.Names.Contains(path) => MemoryModel.Load(path, declarations),
            _ => throw new InputException("--bell goes with a .cat file: give that with --model"),
        };

    protected override ExitCode Execute(CommandContext context)
    {
        var options = new CheckOptions
        {
            Budget = context.Get(time) ?? Defaults.Budget,
            LoopBound = context.Get(loopBound) ?? Defaults.LoopBound,
            MaxStates = context.Get(maxStates) ?? Defaults.MaxStates,
        };
        var files = LitmusFiles.Expand(context.Get(paths));
        var check = new LitmusCheck(ChosenModel(context), options, context.Folder) { Progress = context.Get(progress) };
        var promise = check.Progress?.Name();
        var results = new List<CheckResult>();
        var filesDone = 0;
        var checkpoint = context.KeepPartial<CheckDocument>(soFar => soFar, _ => false, _ => { });
        try
        {
            foreach (var (path, error) in files)
            {
                context.Cancellation.ThrowIfCancellationRequested();
                foreach (
                    var result in error is null
                        ? check.CheckEach(path, context.Cancellation)
                        : [check.Failed(path, error.Message)]
                )
                {
                    results.Add(result);
                    checkpoint.Offer(Document);
                    CheckView.Diagnostics(result);
                    if (!context.Json)
                    {
                        CheckView.Result(result, promise);
                    }
                }

                filesDone++;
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

        return ExitCodes.Of(
            results.Exists(result => result.IsNotAsExpected()),
            lacksEvidence: false,
            results.Exists(result => result.Status == CheckStatus.Error)
        );

        CheckDocument Document() =>
            new()
            {
                Provenance = context.Provenance,
                BudgetSeconds = options.Budget.TotalSeconds,
                LoopBound = options.LoopBound,
                MaxStates = options.MaxStates,
                Progress = promise,
                Interrupted = filesDone < files.Length,
                Results = [.. results],
            };
    }
}
