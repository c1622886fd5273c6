using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Proving;
using WeakStress.Reports;
using WeakStress.Reports.Views;

namespace WeakStress.Cli.Commands;

internal sealed class ProveCommand : CliCommand
{
    private readonly Argument<string> manifest;
    private readonly Option<TimeSpan?> time;
    private readonly Option<int?> jobs;
    private readonly Option<int?> memory;
    private readonly Option<bool> strict;
    private readonly Option<bool> equalStores;
    private readonly DefineOption defines = new();
    private readonly ApplicationOptions shaping = new();

    public ProveCommand()
        : base("prove", "Prove that no input or grid size gives a race or an overrun, or find one that does.")
    {
        manifest = Add(Options.App());
        time = Add(
            Options.Time("--time", $"How long the whole proof may take. Default: {Prove.UsualTime.TotalSeconds}s.")
        );
        jobs = Add(Options.Number("--jobs", "How many solvers run side by side. Default: one for each core.", 1, 1024));
        memory = Add(
            Options.Number(
                "--memory",
                "The MiB that all solvers together may use. Default: half of this machine's.",
                64,
                int.MaxValue
            )
        );
        strict = Add(
            new Option<bool>("--strict")
            {
                Description = "Count what sim only warns of as a failure, such as a return before a barrier.",
            }
        );
        equalStores = Add(
            new Option<bool>("--allow-equal-stores")
            {
                Description = "Assume that unordered stores of one value, as to a flag, are harmless.",
            }
        );
        Add(defines.Option);
        AddAll(shaping.All);
    }

    protected override Option<TimeSpan?> WholeTime => time;

    protected override ExitCode Execute(CommandContext context)
    {
        if (context.Get(strict) && context.Get(equalStores))
        {
            throw new InputException($"{strict.Name} counts the stores that {equalStores.Name} accepts: give only one");
        }

        var path = context.Get(manifest);
        var read = shaping.ReadManifest(path, context);
        var application = read.Load(defines.Get(context));
        var digest = application.Digest();
        var folder = context.Folder;
        var prove = new Prove(context.Provenance)
        {
            Time = context.Get(time) is { } whole ? TimeLimit.Left(whole, Preparation.Elapsed) : Prove.UsualTime,
            Jobs = context.Get(jobs) ?? Environment.ProcessorCount,
            Megabytes = context.Get(memory) ?? Prove.UsualMegabytes,
            IsStrict = context.Get(strict),
            AllowsEqualStores = context.Get(equalStores),
        };
        var (proof, failing) = prove.Run(application, context.Cancellation);
        context.Conclude();
        proof = proof with
        {
            Manifest = path,
            Digest = digest,
            Defines = defines.Get(context),
            Warnings = [.. UnusedDefines.Warnings(application, defines.Get(context)), .. proof.Warnings],
        };
        if (failing is not null)
        {
            proof = new CounterexampleFiles(read, application, failing, folder).Write(proof);
        }

        context.Publish(proof);
        ProveView.Show(proof, folder.Root, context.Json);
        if (proof.Hunt is { } hunt)
        {
            folder.Write("prove.sarif", new SarifLog(Environment.CurrentDirectory).Write(hunt));
        }

        return ExitCodes.Of(
            proof.Verdict == ProofVerdict.Failed,
            proof is { Verdict: ProofVerdict.Unknown, Interrupted: false }
        );
    }
}
