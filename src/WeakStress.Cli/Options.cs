using System.CommandLine;
using System.CommandLine.Completions;
using System.CommandLine.Parsing;
using WeakStress.Base;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Oracle;

namespace WeakStress.Cli;

/// <summary>Kinds of option that several commands have. Each is checked before any work starts.</summary>
internal static class Options
{
    /// <summary>For an option's help.</summary>
    public static string Default(Budget budget) =>
        $"Default: {budget.Runs}, or as many as fit in {budget.Time?.TotalSeconds}s.";

    public static Option<string> Device(string fallback) =>
        new("--device")
        {
            Description = $"cpu, sim, opencl, vulkan or cuda, with :N for other than the first. Default: {fallback}.",
            HelpName = "D",
            CompletionSources = { _ => DeviceChooser.Apis.Select(api => new CompletionItem(api)) },
        };

    /// <summary>Gives the path of a manifest.</summary>
    public static Argument<string> App() =>
        new("APP")
        {
            Description = "The application's manifest, or the name of a stock application.",
            HelpName = "APP",
            CompletionSources = { _ => StockFiles.Applications.Keys.Select(name => new CompletionItem(name)) },
            CustomParser = result => Checked(result, "APP", StockFiles.FindApplication),
        };

    /// <summary>Gives what <see cref="LitmusFiles.Expand"/> takes.</summary>
    public static Argument<string[]> Tests(string description, bool required = true) =>
        new("PATH")
        {
            Description = description,
            HelpName = "PATH",
            Arity = required ? ArgumentArity.OneOrMore : ArgumentArity.ZeroOrMore,
            DefaultValueFactory = required ? null : _ => [],
            CompletionSources = { _ => StockFiles.Tests.Keys.Select(name => new CompletionItem(name)) },
        };

    public static Option<string> Model() =>
        new("--model")
        {
            Description = $"{string.Join(", ", MemoryModel.Names)} or a .cat file. Default: the dialect's own.",
            HelpName = "M",
        };

    public static Option<TimeSpan?> Time(string name, string description) =>
        Parsed<TimeSpan?>(name, "TIME", description, text => Durations.Parse(text));

    /// <summary>A whole number, which may be written as 1_000_000, 1e6 or 1M.</summary>
    public static Option<long?> Count(
        string name,
        string description,
        long least = 1,
        long most = 1_000_000_000_000_000
    ) => Parsed<long?>(name, "N", description, text => Counts.Parse(text, least, most));

    public static Option<int?> Jobs() =>
        Number(
            "--jobs",
            "How many runs on sim go side by side. It changes no result. Default: one for each core.",
            1,
            1024
        );

    public static Option<int?> Number(string name, string description, int least, int most) =>
        Parsed<int?>(name, "N", description, text => (int)Counts.Parse(text, least, most));

    /// <summary>One of an enumeration's values, spelt as in JSON.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        var words = Enum.GetValues<T>().ToDictionary(DocumentJson.Word, StringComparer.OrdinalIgnoreCase);
        var option = Parsed<T?>(name, string.Join('|', words.Keys), description, text =>
            words.TryGetValue(text, out var value)
                ? value
                : throw new InputException($"'{text}' is not one of {string.Join(", ", words.Keys)}")
        );
        option.CompletionSources.Clear();
        option.CompletionSources.Add([.. words.Keys]);
        return option;
    }

    /// <param name="parse">Throws <see cref="InputException"/> for text that it cannot take.</param>
    public static Option<T> Parsed<T>(string name, string valueName, string description, Func<string, T> parse) =>
        new(name)
        {
            Description = description,
            HelpName = valueName,
            CustomParser = result => Checked(result, name, parse),
        };

    private static T? Checked<T>(ArgumentResult result, string name, Func<string, T> parse)
    {
        try
        {
            return parse(result.Tokens[0].Value);
        }
        catch (InputException error)
        {
            result.AddError($"{name}: {error.Message}");
            return default;
        }
    }
}
