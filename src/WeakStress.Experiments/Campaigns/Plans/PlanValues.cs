using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>Kinds of value that several parts of a plan have.</summary>
internal static class PlanValues
{
    private const int LongestName = 100;

    /// <summary>A list of one may be written without its brackets.</summary>
    public static ImmutableArray<Entry> OneOrMore(Entry entry) =>
        entry switch
        {
            Entry.List { Items.IsEmpty: true } => throw entry.Error("the list is empty"),
            Entry.List list => list.Items,
            _ => [entry],
        };

    public static ImmutableArray<T> Named<T>(Entry list, Func<Entry, T> read, Func<T, string> nameOf)
    {
        var names = new HashSet<string>();
        return
        [
            .. OneOrMore(list)
                .Select(entry =>
                    read(entry) is var item && names.Add(nameOf(item))
                        ? item
                        : throw entry.Error($"the name \"{nameOf(item)}\" is given twice")
                ),
        ];
    }

    public static string AsName(this Entry entry) =>
        entry.AsText() is { Length: > 0 and <= LongestName } name && !name.Any(char.IsControl)
            ? name
            : throw entry.Expected($"one line of 1 to {LongestName} characters");

    /// <summary>Words for a command line, which can hold anything but a NUL.</summary>
    public static ImmutableArray<string> Words(Entry? list) =>
        [
            .. (list?.AsList() ?? []).Select(word =>
                word is Entry.Whole or Entry.Real ? word.Describe()
                : word.AsText().Contains('\0') ? throw word.Error("it holds a NUL character")
                : word.AsText()
            ),
        ];

    /// <summary>Further options for a cell's command.</summary>
    public static ImmutableArray<string> Options(Entry? list)
    {
        string[] reserved =
        [
            "--out",
            "--json",
            "--seed",
            "--device",
            "--profile",
            "--no-profile",
            "--no-plots",
            "--patch",
            "--help",
            "-h",
            "-?",
            "--",
        ];
        var words = Words(list);
        return words.Select(word => word.Split('=', ':')[0]).FirstOrDefault(reserved.Contains) is { } taken
                ? throw list!.Error($"{taken} is for the campaign to set")
            : words is [not ['-', ..] and var first, ..]
                ? throw list!.Error($"\"{first}\" is no option: write each word apart, as in [\"--stride\", \"4\"]")
            : words;
    }

    public static TimeSpan AsTime(this Entry entry) =>
        entry.Blame(() => Durations.Parse(entry is Entry.Whole or Entry.Real ? entry.Describe() : entry.AsText()));

    /// <summary>Adds the plan's own line to an error in something that it names.</summary>
    public static T Blame<T>(this Entry entry, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException error) when (error.Site != entry.Site)
        {
            throw entry.Error(error.Message);
        }
        catch (UnsupportedException error)
        {
            throw entry.Error($"unsupported: {error.Message}");
        }
    }
}
