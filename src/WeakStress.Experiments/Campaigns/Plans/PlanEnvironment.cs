using System.Globalization;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Profiles;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>A named set of options that provoke weak behaviour.</summary>
internal sealed record PlanEnvironment(string Name, ImmutableArray<string> Arguments)
{
    /// <summary>Whatever the chip's profile says.</summary>
    public const string TunedName = "tuned";

    /// <summary>Stores are delayed in software, which only applications can have.</summary>
    public bool Buffers { get; init; }

    /// <summary>It names a profile or asks for none, so the campaign's tuning is not for it.</summary>
    public bool ChoosesProfile { get; init; }

    public ImmutableArray<PlanFile> Files { get; init; } = [];

    /// <summary>The paper's eight, then the chip's profile as it is, and the untuned defaults.</summary>
    public static ImmutableArray<PlanEnvironment> Stock { get; } =
    [
        .. from kind in Enum.GetValues<StressKind>()
        from shuffle in new[] { false, true }
        select new PlanEnvironment(
            PaperName(kind, shuffle),
            ["--stress", DocumentJson.Word(kind), shuffle ? "--shuffle" : "--no-shuffle"]
        ),
        new(TunedName, []),
        new("untuned", ["--no-profile"]) { ChoosesProfile = true },
    ];

    /// <summary>Such as "sys-str+", where the plus means shuffled ids.</summary>
    public static string PaperName(StressKind kind, bool shuffle) =>
        $"{(kind == StressKind.None ? "no" : DocumentJson.Word(kind))}-str{(shuffle ? '+' : '-')}";

    public static PlanEnvironment Read(Entry entry, PlanFiles files)
    {
        if (entry is not Entry.Table table)
        {
            return Stock.FirstOrDefault(stock => stock.Name == entry.AsText())
                ?? throw entry.Expected(
                    $"one of {string.Join(", ", Stock.Select(stock => stock.Name))}, or a table such as {{ name = \"buffered\", buffer = 0.5 }}"
                );
        }

        table.Only("name", "stress", "shuffle", "buffer", "profile", "options");
        var buffer = table.Find("buffer")?.AsNumber() ?? 0;
        var profile = table.Find("profile") is Entry.Text path ? files.Plain(path, ProfileReader.Read) : null;
        var untuned = profile is null && table.Find("profile")?.AsFlag() == false;
        ImmutableArray<string> arguments =
        [
            .. table.Find("stress") is { } stress ? ["--stress", StressOf(stress)] : Array.Empty<string>(),
            .. table.Find("shuffle") is { } shuffle
                ? [shuffle.AsFlag() ? "--shuffle" : "--no-shuffle"]
                : Array.Empty<string>(),
            .. buffer is 0 ? Array.Empty<string>()
            : buffer is > 0 and <= 1 ? ["--buffer", buffer.ToString(CultureInfo.InvariantCulture)]
            : throw table["buffer"].Expected("a probability from 0 to 1"),
            .. profile is not null ? ["--profile", profile.Argument]
            : untuned ? ["--no-profile"]
            : Array.Empty<string>(),
            .. PlanValues.Options(table.Find("options")),
        ];
        return new PlanEnvironment(table["name"].AsName(), arguments)
        {
            Buffers = buffer > 0,
            ChoosesProfile = untuned || profile is not null,
            Files = profile is null ? [] : [profile],
        };
    }

    private static string StressOf(Entry entry)
    {
        var words = Enum.GetValues<StressKind>().Select(DocumentJson.Word).ToList();
        return words.Contains(entry.AsText())
            ? entry.AsText()
            : throw entry.Expected($"one of {string.Join(", ", words)}");
    }
}
