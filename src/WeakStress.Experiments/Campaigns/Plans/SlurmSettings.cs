using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>What a plan asks of Slurm for one device.</summary>
internal sealed record SlurmSettings
{
    /// <summary>Keys that become an option of sbatch.</summary>
    private static readonly ImmutableSortedDictionary<string, string> OptionOfKey = new Dictionary<string, string>
    {
        ["partition"] = "--partition",
        ["gres"] = "--gres",
        ["gpus"] = "--gpus",
        ["constraint"] = "--constraint",
        ["account"] = "--account",
        ["qos"] = "--qos",
        ["cpus"] = "--cpus-per-task",
        ["memory"] = "--mem",
    }.ToImmutableSortedDictionary(StringComparer.Ordinal);

    /// <summary>Options of sbatch, with their values.</summary>
    public ImmutableSortedDictionary<string, string> Resources { get; init; } =
        ImmutableSortedDictionary.Create<string, string>(StringComparer.Ordinal);

    /// <summary>The limit for each task of the array, and where the plan gives it.</summary>
    public (TimeSpan Length, Entry Origin)? Time { get; init; }

    /// <summary>Slurm's own default allows no larger array. More cells than this share tasks.</summary>
    public int MaxTasks { get; init; } = 1000;

    public int? MaxParallel { get; init; }

    /// <summary>Null takes the whole node, unless a GPU is asked for and tested, which Slurm then keeps for the task.</summary>
    public bool? Exclusive { get; init; }

    /// <summary>Lines of shell that each task runs first.</summary>
    public ImmutableArray<string> Setup { get; init; } = [];

    /// <summary>The words that start weakstress on a node; empty for this very installation.</summary>
    public ImmutableArray<string> Command { get; init; } = [];

    /// <summary>Further arguments for sbatch.</summary>
    public ImmutableArray<string> Options { get; init; } = [];

    /// <param name="under">Holds for whatever the entry leaves out.</param>
    public static SlurmSettings Read(Entry? entry, SlurmSettings under)
    {
        if (
            entry
                ?.AsTable()
                .Only([
                    .. OptionOfKey.Keys,
                    "time",
                    "max_tasks",
                    "max_parallel",
                    "exclusive",
                    "setup",
                    "command",
                    "options",
                ])
            is not { } table
        )
        {
            return under;
        }

        return new SlurmSettings
        {
            Resources = under.Resources.SetItems(
                table
                    .Fields.Where(field => OptionOfKey.ContainsKey(field.Key))
                    .Select(field =>
                        KeyValuePair.Create(
                            OptionOfKey[field.Key],
                            field.Value is Entry.Whole ? field.Value.Describe() : field.Value.AsName()
                        )
                    )
            ),
            Time = table.Find("time") is { } time ? (TimeOf(time), time) : under.Time,
            MaxTasks = table.Find("max_tasks")?.AsCount(1, Plan.MaxCells) ?? under.MaxTasks,
            MaxParallel = table.Find("max_parallel")?.AsCount(1, Plan.MaxCells) ?? under.MaxParallel,
            Exclusive = table.Find("exclusive")?.AsFlag() ?? under.Exclusive,
            Setup = table.Find("setup") is { } setup ? PlanValues.Words(setup) : under.Setup,
            Command = table.Find("command") is { } command ? PlanValues.Words(command) : under.Command,
            Options = table.Find("options") is { } options ? OptionsOf(options) : under.Options,
        };
    }

    // A bare number would be seconds here and minutes to Slurm, so it is neither.
    private static TimeSpan TimeOf(Entry entry) =>
        entry is not Entry.Text { Value: var text } || text.Trim().All(char.IsAsciiDigit)
            ? throw entry.Expected("a time with its unit, such as \"90m\" or \"01:30:00\"")
        : text.Split('-', ':') is { Length: 3 or 4 } parts
        && text.Count(character => character == ':') == 2
        && parts.All(part => part.Length is > 0 and < 6 && part.All(char.IsAsciiDigit))
            ? entry.Blame(() =>
                Durations.Parse(
                    string.Concat(
                        parts.Zip("dhms"[^parts.Length..], (number, unit) =>
                            string.Create(CultureInfo.InvariantCulture, $"{number}{unit}")
                        )
                    )
                )
            )
        : entry.AsTime();

    private static ImmutableArray<string> OptionsOf(Entry list)
    {
        string[] reserved =
        [
            "--array",
            "--job-name",
            "--chdir",
            "--output",
            "--dependency",
            "--wrap",
            "--wait",
            "--test-only",
            "--clusters",
        ];
        var words = PlanValues.Words(list);
        return words.FirstOrDefault(word => !word.StartsWith("--", StringComparison.Ordinal)) is { } odd
                ? throw list.Error($"write \"{odd}\" as one long option, such as \"--mail-type=END\"")
            : words.Select(word => word.Split('=')[0]).FirstOrDefault(reserved.Contains) is { } taken
                ? throw list.Error($"{taken} is for the campaign to set")
            : words;
    }
}
