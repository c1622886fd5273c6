using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Storing;
using WeakStress.Litmus.Oracle;
using WeakStress.Reports.Running;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class RunCommand : CliCommand
{
    private const int MostTables = 5;

    private readonly Argument<string[]> paths;
    private readonly Option<string> deviceId;
    private readonly MachineOption machine = new();
    private readonly Option<TimeSpan?> time;
    private readonly Option<long?> instances;
    private readonly Option<string> modelName;
    private readonly Option<LogFormat?> format;
    private readonly Option<TimeSpan?> timeout;
    private readonly Option<bool> strict;
    private readonly Litmus7Log log = new();
    private readonly ProfileOption profile = new();
    private readonly StressOptions stress = new();
    private readonly HarnessOptions harness = new();

    public RunCommand()
        : base("run", "Run litmus tests on a device, and grade their outcomes against a memory model.")
    {
        paths = Add(Options.Tests("Litmus files, folders of them, or names of stock tests."));
        deviceId = Add(Options.Device("the first GPU, else cpu"));
        Add(machine.Option);
        time = Add(Options.Time("--time", "How long each test runs. Default: 1s."));
        instances = Add(Options.Count("--instances", "How many instances of each test run."));
        modelName = Add(Options.Model());
        format = Add(
            Options.Choice<LogFormat>(
                "--format",
                $"How results are printed. Default: table, or for over {MostTables} tests a line each."
            )
        );
        timeout = Add(Options.Time("--timeout", "When a launch counts as hung. Default: 30s."));
        strict = Add(new Option<bool>("--strict") { Description = "Exit with 3 if a test is unsupported." });
        AddAll(profile.All);
        AddAll(stress.All);
        AddAll(harness.All);
    }

    private enum LogFormat
    {
        Table,
        Litmus7,
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var files = LitmusFiles.Expand(context.Get(paths));
        var model = context.Get(modelName) is { } name ? MemoryModel.Load(name) : null;
        using var device = machine.Open(context, context.Get(deviceId));
        var tuned = profile.Resolve(context, device.Info);
        var suited = tuned.At(harness.Distance(context));
        var settings = new RunSettings(
            harness.Override(suited.Harness, context),
            stress.Override(suited.Stress, context)
        );
        var budget = RunBudget.Of(context.Get(time), context.Get(instances));
        var results = ImmutableList<TestResult>.Empty;
        var checkpoint = context.KeepPartial<RunDocument>(
            soFar => soFar,
            soFar => soFar.HasFinding(),
            soFar =>
                Terminal.Note(
                    $"violations were seen in {Quantities.Some(soFar.Results.Where(result => result.Violations > 0).Select(result => result.Test))}"
                )
        );
        var run = new LitmusRun(device, settings, budget, context.Seed)
        {
            Folder = context.Folder,
            Model = model,
            Checkpoint = new Checkpoint<TestResult>(inHand => Keep(results.Add(inHand))),
            LaunchTimeout = context.Get(timeout) ?? TimeSpan.FromSeconds(30),
        };
        var tables = !context.Json && context.Get(format) != LogFormat.Litmus7;
        if (tables)
        {
            RunView.Heading(device.Info, settings, tuned.Profile);
        }

        var isBrief = context.Get(format) is null && files.Length > MostTables;
        var remarks = new Dictionary<string, string>();
        var warned = new HashSet<string>();
        try
        {
            foreach (var (path, error) in files.TakeWhile(_ => !context.Cancellation.IsCancellationRequested))
            {
                results = results.Add(
                    error is not null
                        ? run.NotRun(path, null, TestStatus.Error, error.Message)
                        : Terminal.WithProgress(
                            $"{results.Count + 1}/{files.Length} {Path.GetFileName(path)}",
                            progress => run.Run(path, progress, context.Cancellation)
                        )
                );
                Keep(results);
                if (tables && isBrief)
                {
                    RunView.Brief(results[^1], remarks);
                }
                else
                {
                    Show(results[^1], tables, context.Json);
                }

                WarnOfUnmetOptions(results[^1], device.Info, context, warned);
            }
        }
        catch (OperationCanceledException) when (context.Cancellation.IsCancellationRequested)
        {
            // The test that was being compiled has nothing to keep.
        }

        var document = DocumentOf(results, context.Cancellation.IsCancellationRequested);
        context.Publish(document);
        RunFiles.Write(document, context.Folder);
        if (tables)
        {
            RunSummary.Show(document, context.Folder.Root);
        }

        var isUnsupported = results.Exists(result => result.Status == TestStatus.Unsupported);
        return ExitCodes.Of(
            document.HasFinding(),
            document.LacksEvidence() || (isUnsupported && context.Get(strict)),
            results.Exists(result => result.Status == TestStatus.Error)
        );

        void Keep(ImmutableList<TestResult> soFar) =>
            checkpoint.Offer(() => DocumentOf(soFar, interrupted: true), isNews: true);

        RunDocument DocumentOf(ImmutableList<TestResult> soFar, bool interrupted) =>
            new()
            {
                Provenance = context.Provenance.On(device.Info),
                Interrupted = interrupted,
                Profile = tuned.Profile,
                Results = [.. soFar],
            };
    }

    private void WarnOfUnmetOptions(
        TestResult result,
        DeviceInfo device,
        CommandContext context,
        HashSet<string> warned
    )
    {
        if (result.Settings is not { } used)
        {
            return;
        }

        var unmet = harness.Unmet(used.Harness, context).Concat(stress.Unmet(used.Stress, device, context));
        foreach (var warning in unmet.Where(warned.Add))
        {
            Terminal.Warning(warning);
        }
    }

    private void Show(TestResult result, bool tables, bool json)
    {
        if (tables)
        {
            RunView.Result(result);
            return;
        }

        RunView.Diagnostics(result);
        if (!json && result is { Status: TestStatus.Ran, Instances: > 0 })
        {
            Console.Out.Write(log.Of(result));
        }
    }
}
