namespace WeakStress.Cli.Tests.Accidents;

/// <summary>How to put one subcommand through the accidents. The arguments are for bash, in a copy of tests/formats/1.</summary>
/// <param name="Quick">Arguments with which it soon ends, and prints something.</param>
/// <param name="OverInput">
/// A script that gives it an output path that is its input, or where it reads none, the user's SB.litmus.
/// Null only for a command whose output has no path that users choose.
/// </param>
internal sealed record CommandRow(string Name, string Quick, string OverInput)
{
    private const string Flag = "flag.toml --jobs 1";

    public static IReadOnlyDictionary<string, CommandRow> All { get; } =
        new CommandRow[]
        {
            new("devices", "--device sim --out o", ThroughLink("devices", "SB.litmus", "--device sim"))
            {
                Stores = true,
            },
            new(
                "selftest",
                "--device cpu --only checks --out o",
                "mkdir o; ln -s ../SB.litmus o/selftest.json; weakstress selftest --device cpu --only checks --out o"
            )
            {
                Stores = true,
            },
            new(
                "run",
                "SB.litmus --device sim --instances 64 --out o",
                ThroughLink("run", "SB.litmus", "SB.litmus --device sim")
            )
            {
                Stores = true,
                Endless = "SB.litmus --device sim --time 1h",
            },
            new("check", "SB.litmus --out o", ThroughLink("check", "SB.litmus", "SB.litmus")) { Stores = true },
            new(
                "generate",
                "--dialect x86 --shapes SB --out o",
                ThroughLink("generate", "SB.litmus", "--dialect x86 --shapes SB")
            )
            {
                Stores = true,
            },
            new(
                "tune",
                "SB.litmus --device cpu --time 0.1s --out o",
                "weakstress tune SB.litmus --device cpu --profile SB.litmus"
            )
            {
                Stores = true,
            },
            new(
                "init",
                "flag.cu --output new.toml",
                "ln flag.cu same.toml; weakstress init flag.cu --output same.toml --force"
            ),
            new(
                "capture",
                "--runs 1 --out o -- $PROGRAM",
                "mkdir o; ln -s ../SB.litmus o/capture.json; weakstress capture --out o -- $PROGRAM"
            )
            {
                Stores = true,
            },
            new("hunt", $"{Flag} --runs 30 --no-diagnosis --out o", ThroughLink("hunt", "flag.toml", Flag))
            {
                Stores = true,
                Finding = "race",
                Endless = $"{Flag} --time 1h",
            },
            new("prove", $"{Flag} --out o", ThroughLink("prove", "flag.toml", Flag))
            {
                Stores = true,
                Finding = "race",
            },
            new("verify", $"{Flag} --out o", ThroughLink("verify", "flag.toml", Flag))
            {
                Stores = true,
                Finding = "race",
            },
            new(
                "replay",
                "hunt/finding-1.json --out o",
                ThroughLink("replay", "hunt/finding-1.json", "hunt/finding-1.json")
            )
            {
                Stores = true,
                Finding = "wrong result",
            },
            new("harden", $"{Flag} --runs 30 --no-audit --out o", $"weakstress harden {Flag} --patch ./flag.cu")
            {
                Stores = true,
                Endless = $"{Flag} --runs 1G --time 1h",
            },
            new("cost", $"{Cost} --runs 6 --out o", ThroughLink("cost", "harden/harden.json", Cost))
            {
                Stores = true,
                Endless = $"{Cost} --time 1h",
            },
            new(
                "emit",
                "flag.toml --target ir --json --out o",
                "weakstress emit flag.toml --target ir --output flag.toml"
            ),
            new("campaign", "plan.toml --out campaign", ThroughLink("campaign", "plan.toml", "plan.toml"))
            {
                Finding = "flag",
            },
            new("campaign-task", "campaign/slurm/*.json 0", null) { WritesFiles = false, Prints = false },
            new("report", "run --out o", ThroughLink("report", "run/run.json", "run")) { Stores = true },
            new("stock", "MP", "ln -s SB.litmus MP.litmus; weakstress stock MP"),
            new("completion", "bash", null) { WritesFiles = false },
        }.ToDictionary(row => row.Name);

    /// <summary>Whether <see cref="Quick"/> stores o/NAME.json.</summary>
    public bool Stores { get; private init; }

    public bool WritesFiles { get; private init; } = true;

    /// <summary>On standard output.</summary>
    public bool Prints { get; private init; } = true;

    /// <summary>A word of the finding that <see cref="Quick"/> has, if it has one.</summary>
    public string Finding { get; private init; }

    /// <summary>For a command that stores partial results, arguments with which it goes on until it is stopped.</summary>
    public string Endless { get; private init; }

    private static string Cost => "flag.toml --device cpu --stress none --fences harden/harden.json";

    private static string ThroughLink(string name, string input, string arguments) =>
        $"mkdir o; ln -s ../{input} o/{name}.json; weakstress {name} {arguments} --no-plots --out o";
}
