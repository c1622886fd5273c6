using System.CommandLine;
using WeakStress.Base;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Triaging;

namespace WeakStress.Cli;

/// <summary>The options that fit a hunt to continuous integration.</summary>
internal sealed class TriageOptions
{
    private readonly Option<string> baseline = FileOption("--baseline", "Fail only on findings that this file lacks.");
    private readonly Option<string> writeBaseline = FileOption(
        "--write-baseline",
        "Accept this hunt's findings, and write them there. With --baseline, add them to its entries."
    );
    private readonly Option<string> suppressions = FileOption(
        "--suppressions",
        "Set findings apart by file, function and cause, as this TOML file says."
    );
    private readonly Option<bool> countCccl = new("--count-cccl")
    {
        Description = "Also fail on races that lie wholly inside CUB, Thrust and libcu++.",
    };
    private readonly Option<string> junit = FileOption("--junit", "Write the result as JUnit XML there.");

    public IEnumerable<Option> All => [baseline, writeBaseline, suppressions, countCccl, junit];

    /// <summary>Reads and checks every file before the hunt takes any time.</summary>
    public HuntTriage Begin(CommandContext context)
    {
        var path = context.Get(baseline);
        var triage = new Triage
        {
            BaselinePath = path,
            Baseline = path is null ? [] : BaselineFile.Read(path),
            Suppressions = context.Get(suppressions) is { } rules ? Suppression.ReadAll(rules) : [],
            CountsCccl = context.Get(countCccl),
        };
        var newBaseline = context.Get(writeBaseline);
        var junitPath = context.Get(junit);
        if (junitPath is not null)
        {
            ProtectedFiles.Check(junitPath);
            if (newBaseline is not null && Path.GetFullPath(newBaseline) == Path.GetFullPath(junitPath))
            {
                throw new InputException("--junit and --write-baseline name the same file");
            }
        }

        return new HuntTriage(context, triage, newBaseline, junitPath);
    }

    private static Option<string> FileOption(string name, string description) =>
        new(name) { Description = description, HelpName = "FILE" };
}
