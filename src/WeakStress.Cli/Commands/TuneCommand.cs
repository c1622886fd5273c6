using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning;
using WeakStress.Experiments.Tuning.Measuring;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Passes.Stress;
using WeakStress.Reports.Tuning;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class TuneCommand : CliCommand
{
    private const int MostTests = 256;

    private readonly Argument<string[]> paths;
    private readonly Option<string> deviceId;
    private readonly MachineOption machine = new();
    private readonly Option<TuningMethod?> method;
    private readonly Option<TimeSpan?> time;
    private readonly Option<string> profile;
    private readonly Option<bool> force;
    private readonly Option<DistanceRange?> distances;
    private readonly Option<int?> locations = Options.Number(
        "--locations",
        "paper: L, the scratchpad words that are tried. Default: 256.",
        1,
        PaperPlan.MaxLocations
    );
    private readonly Option<int?> executions = Options.Number(
        "--executions",
        "paper: C, the instances for each combination. Default: 1000.",
        1,
        1 << 22
    );
    private readonly Option<int?> length = Options.Number(
        "--sequence-length",
        "paper: N, the longest access sequence. Default: 5.",
        1,
        AccessSequence.MaxLength
    );
    private readonly Option<int?> spread = Options.Number(
        "--max-spread",
        "paper: M, the widest spread. Default: 64.",
        1,
        StressPattern.MaxSpread
    );
    private readonly Option<int?> threshold = Options.Number(
        "--threshold",
        "paper: weak outcomes that still count as noise. Default: 3.",
        0,
        1 << 22
    );

    public TuneCommand()
        : base("tune", "Find the stress that makes weak behaviour most frequent on a chip, and keep it as a profile.")
    {
        paths = Add(
            Options.Tests(
                "Litmus files to tune for, folders of them, or names of stock tests. Default: MP, LB and SB.",
                required: false
            )
        );
        deviceId = Add(Options.Device("the first GPU, else cpu"));
        Add(machine.Option);
        method = Add(
            Options.Choice<TuningMethod>(
                "--method",
                "A search of all parameters, or the three published stages. Default: search."
            )
        );
        time = Add(Options.Time("--time", "How long the whole tuning takes. Default: 60s."));
        profile = Add(
            new Option<string>("--profile")
            {
                Description = "Where the profile goes. Default: a file in tuning/ named after the chip.",
                HelpName = "FILE",
            }
        );
        force = Add(
            new Option<bool>("--force") { Description = "Replace the profile even if it comes from a longer tuning." }
        );
        distances = Add(
            Options.Parsed<DistanceRange?>(
                "--distances",
                "RANGE",
                "Words between locations to tune for: 16..64, or a count D for 0..D-1. Default: four ranges up to 4095, or for paper 256.",
                DistanceRange.Parse
            )
        );
        AddAll(PaperOptions);
    }

    private Option<int?>[] PaperOptions => [locations, executions, length, spread, threshold];

    protected override ExitCode Execute(CommandContext context)
    {
        var request = RequestOf(context);
        using var device = machine.Open(context, context.Get(deviceId));
        if (!device.Info.Traits.NeedsStress)
        {
            throw new InputException(
                device.Info.Machine is { } modelled
                    ? $"{modelled.Name} has no queues for stress to fill, so there is nothing to tune: of the machines, only gpu has"
                    : $"{device.Info.Id} takes no stress, so there is nothing to tune"
            );
        }

        var (tests, anyBad) = ReadTests(context.Get(paths), device.Info);
        var folder = context.Folder;
        var (document, measurements) = Terminal.WithStages(progress =>
            new Tuner(
                device,
                request with
                {
                    Tests = tests,
                },
                context.Get(profile) ?? ProfileStore.DefaultPath(device.Info)
            )
            {
                Progress = progress,
                Folder = folder,
                Force = context.Get(force),
                SeedIsChosen = context.SeedIsChosen,
            }.Run(context.Provenance, context.Cancellation)
        );
        context.Publish(document);
        TuneFiles.Write(document, measurements, folder);
        TuneView.Show(document, folder.Root, context.Json);
        return anyBad ? ExitCode.BadInput : ExitCode.Done;
    }

    /// <summary>A file that cannot be read or run is named and left out.</summary>
    private static (ImmutableArray<LitmusTest> Tests, bool AnyBad) ReadTests(string[] given, DeviceInfo device)
    {
        if (given.Length == 0)
        {
            return (TuneRequest.DefaultTests(), false);
        }

        var files = LitmusFiles.Expand(given);
        if (files.Length > MostTests)
        {
            throw new InputException(
                $"{files.Length:N0} tests are too many to tune for at once: the limit is {MostTests}"
            );
        }

        var (tests, anyBad) = (new List<LitmusTest>(), false);
        foreach (var (path, unlisted) in files)
        {
            try
            {
                var test = unlisted is null ? LitmusReader.Read(path) : throw unlisted;
                _ = new Experiments.Running.HarnessKernels(test, device, blockSize: 1);
                tests.Add(test);
            }
            catch (InputException error)
            {
                Terminal.Error(error.Message);
                anyBad = true;
            }
            catch (UnsupportedException error)
            {
                Terminal.Warning($"{path} is left out, as it is unsupported: {error.Message}");
            }
        }

        return tests.Count > 0 ? ([.. tests], anyBad) : throw new InputException("there is no test to tune for");
    }

    private TuneRequest RequestOf(CommandContext context)
    {
        var chosen = context.Get(method) ?? TuningMethod.Search;
        if (
            chosen != TuningMethod.Paper
            && PaperOptions.FirstOrDefault(option => context.Get(option) is not null) is { } stray
        )
        {
            throw new InputException($"{stray.Name} needs --method paper");
        }

        var paper = new PaperPlan();
        return new TuneRequest([], context.Get(time) ?? TuneRequest.DefaultTime)
        {
            Method = chosen,
            Distances = context.Get(distances),
            Paper = new PaperPlan
            {
                Locations = context.Get(locations) ?? paper.Locations,
                Executions = context.Get(executions) ?? paper.Executions,
                SequenceLength = context.Get(length) ?? paper.SequenceLength,
                MaxSpread = context.Get(spread) ?? paper.MaxSpread,
                Threshold = context.Get(threshold) ?? paper.Threshold,
            },
        };
    }
}
