using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Generating;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Generating.Fpga;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class GenerateCommand : CliCommand
{
    private const int DefaultMostTests = 5000;
    private const string ExtraWords = "rmw, dependencies, shared, subgroups, devices";

    private readonly Option<Dialect?> dialect;
    private readonly Option<int?> threads;
    private readonly Option<int?> events;
    private readonly Option<string> model;
    private readonly Option<string[]> shapes;
    private readonly Option<Extras> extras;
    private readonly Option<int?> mostTests;

    public GenerateCommand()
        : base("generate", "Write the weakest litmus tests that a model forbids, each with its allowed twins.")
    {
        dialect = Add(
            Options.Parsed<Dialect?>(
                "--dialect",
                "D",
                "ptx, vulkan, opencl, c11, x86 or cpu-fpga. Default: ptx.",
                text => ParseDialect(text)
            )
        );
        threads = Add(
            Options.Number(
                "--threads",
                $"The threads of each test. Default: {GeneratorOptions.FewestThreads}; for cpu-fpga, up to {GeneratorOptions.MostThreads}.",
                GeneratorOptions.FewestThreads,
                GeneratorOptions.MostThreads
            )
        );
        events = Add(
            Options.Number(
                "--events",
                $"For cpu-fpga, the most events of a test. Default: {FpgaGenerator.DefaultEvents}.",
                FpgaGenerator.FewestEvents,
                FpgaGenerator.MostEvents
            )
        );
        model = Add(
            new Option<string>("--model")
            {
                Description = $"{string.Join(", ", MemoryModel.Names)} or a .cat file. Default: the dialect's own.",
                HelpName = "M",
            }
        );
        shapes = Add(Options.Parsed("--shapes", "LIST", "Only these cycles, such as MP,SB. Default: all.", Words));
        extras = Add(
            Options.Parsed("--with", "LIST", $"What else to vary, from {ExtraWords}.", text =>
                Words(text).Aggregate(Extras.None, (sofar, word) => sofar | ParseExtra(word))
            )
        );
        mostTests = Add(
            Options.Number("--max-tests", $"The most files to write. Default: {DefaultMostTests}.", 1, 100_000)
        );
    }

    protected override ExitCode Execute(CommandContext context)
    {
        var namedModel = context.Get(model) is { } name ? MemoryModel.Load(name) : null;
        var chosenDialect = context.Get(dialect) ?? (namedModel?.Name == "cpu-fpga" ? Dialect.CpuFpga : Dialect.Ptx);
        var chosenModel = namedModel ?? MemoryModel.DefaultFor(chosenDialect);
        var isFpga = chosenDialect == Dialect.CpuFpga;
        var options = new GeneratorOptions(chosenDialect)
        {
            Threads = context.Get(threads) ?? (isFpga ? GeneratorOptions.MostThreads : GeneratorOptions.FewestThreads),
            Events = context.Get(events),
            Model = chosenModel,
            Shapes = [.. context.Get(shapes) ?? []],
            Extras = context.Get(extras),
        };
        var (families, folder, most) = (
            Generator.Families(options, context.Cancellation),
            context.Folder,
            context.Get(mostTests) ?? DefaultMostTests
        );
        var (tests, complete) = Terminal.WithStages(report =>
            SuiteWriter.Take(families, most, count => report("of the most tests", (double)count / most))
        );
        var files = SuiteWriter.Write(tests, folder);
        context.Publish(
            new GenerateDocument
            {
                Provenance = context.Provenance,
                Dialect = isFpga ? "cpu-fpga" : chosenDialect.ToString().ToLowerInvariant(),
                Model = chosenModel.Name,
                Threads = options.Threads,
                Complete = complete,
                Tests = files,
            }
        );
        if (!complete)
        {
            Terminal.Note(
                $"there are more than {most:N0} tests, so these are a sample across shapes and placements (--max-tests, --shapes)"
            );
        }

        if (!context.Json)
        {
            var (forbidden, twins) = (
                files.Count(file => file.Forbidden),
                files.Count(file => file.TwinOf is not null)
            );
            Terminal.Line(
                $"{files.Count:N0} tests are in {folder.Root}. Forbidden by {chosenModel.Name}: {forbidden:N0}. "
                    + $"Their allowed twins: {twins:N0}. Other allowed cycles: {files.Count - forbidden - twins:N0}."
            );
        }

        return ExitCode.Done;
    }

    private static string[] Words(string list) => list.Split([',', ' '], StringSplitOptions.RemoveEmptyEntries);

    private static Dialect ParseDialect(string text) =>
        text.ToLowerInvariant() switch
        {
            "ptx" => Dialect.Ptx,
            "vulkan" => Dialect.Vulkan,
            "opencl" => Dialect.OpenCL,
            "c11" or "c" => Dialect.C11,
            "x86" => Dialect.X86,
            "cpu-fpga" or "cpu_fpga" => Dialect.CpuFpga,
            _ => throw new InputException($"'{text}' is not one of ptx, vulkan, opencl, c11, x86, cpu-fpga"),
        };

    private static Extras ParseExtra(string word) =>
        Enum.GetValues<Extras>()
            .FirstOrDefault(extra => word.Equals(extra.ToString(), StringComparison.OrdinalIgnoreCase))
            is not Extras.None
                and var found
            ? found
            : throw new InputException($"'{word}' is not one of {ExtraWords}");
}
