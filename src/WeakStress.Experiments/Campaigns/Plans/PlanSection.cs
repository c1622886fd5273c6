using System.Globalization;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Oracle;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>What a cell works on: a test, an application with its defines, or the tests that a tuning is for.</summary>
internal sealed record PlanSubject(string Name, ImmutableArray<string> Arguments, ImmutableArray<PlanFile> Files);

/// <summary>One [[run]], [[hunt]], [[harden]], [[cost]] or [tune] of a plan.</summary>
internal sealed class PlanSection
{
    /// <summary>Keys that become the command's option of the same name.</summary>
    private static readonly Dictionary<CellJob, string[]> OptionKeys = new()
    {
        [CellJob.Tune] = ["time", "method", "distances"],
        [CellJob.Run] = ["time", "instances", "model"],
        [CellJob.Hunt] = ["time", "runs", "model", "strict"],
        [CellJob.Harden] = ["time", "method"],
        [CellJob.Cost] = ["time"],
    };

    private readonly PlanFiles files;
    private readonly List<PlanFile> models = [];

    public PlanSection(
        CellJob job,
        Entry.Table table,
        ImmutableArray<PlanDevice> devices,
        ImmutableArray<PlanEnvironment> environments,
        PlanFiles files
    )
    {
        (Job, this.files) = (job, files);
        string[] subjectKeys = job is CellJob.Tune or CellJob.Run
            ? ["tests"]
            : ["apps", "defines", .. ApplicationChoices.Keys];
        string[] environmentKeys = job == CellJob.Tune ? [] : ["environments"];
        Table = table.Only([.. subjectKeys, .. OptionKeys[job], "devices", .. environmentKeys, "options"]);
        Time = table.Find("time")?.AsTime();
        Arguments =
        [
            .. OptionKeys[job]
                .Select(key => (key, value: table.Find(key)))
                .SelectMany(pair => OptionOf(pair.key, pair.value)),
            .. FurtherOptions(table.Find("options")),
        ];
        Devices = table.Find("devices") is { } names
            ? PlanValues.Named(names, name => DeviceNamed(name, devices), device => device.Name)
            : [.. devices.Where(device => !IsPointless(device))];
        Environments =
            table.Find("environments") is { } chosen
                ?
                [
                    .. PlanValues.Named(
                        chosen,
                        name => EnvironmentNamed(name, environments),
                        environment => environment.Name
                    ),
                ]
            : job is not (CellJob.Run or CellJob.Hunt) || environments.IsEmpty ? [null]
            : [.. environments.Where(environment => job != CellJob.Run || !environment.Buffers)];
        if (Devices.IsEmpty || Environments.IsEmpty)
        {
            throw table.Error(
                Devices.IsEmpty
                    ? "this needs a device other than sim"
                    : "every environment buffers stores, which litmus tests cannot have"
            );
        }

        if (
            job == CellJob.Hunt
            && Arguments.FirstOrDefault(word => word is "--model" or "--strict") is { } simulated
            && Devices.FirstOrDefault(device => !device.Traits.FollowsModel) is { } real
        )
        {
            throw table.Error($"{simulated[2..]} is for sim, and this also runs on {real.Name}: name its devices");
        }

        Subjects = job switch
        {
            CellJob.Tune => [TuningSubject(table.Find("tests") is { } tests ? Tests(tests) : [])],
            CellJob.Run =>
            [
                .. Tests(table["tests"])
                    .Select(test => new PlanSubject(NameOf(test), [test.Argument], [test, .. models])),
            ],
            _ => [.. PlanValues.OneOrMore(table["apps"]).Select(Application)],
        };
    }

    public CellJob Job { get; }

    public Entry.Table Table { get; }

    public TimeSpan? Time { get; }

    public ImmutableArray<string> Arguments { get; }

    public ImmutableArray<PlanDevice> Devices { get; }

    /// <summary>Null stands for the command's own defaults.</summary>
    public ImmutableArray<PlanEnvironment?> Environments { get; }

    public ImmutableArray<PlanSubject> Subjects { get; }

    private static string NameOf(PlanFile file) =>
        file.Argument.Contains('/') || !file.IsStock ? Path.GetFileNameWithoutExtension(file.Argument) : file.Argument;

    private static PlanSubject TuningSubject(ImmutableArray<PlanFile> tests) =>
        new("", [.. tests.Select(test => test.Argument)], tests);

    private static IEnumerable<string> Defines(Entry? list) =>
        (list is Entry.Text ? [list] : list?.AsList() ?? []).Select(define =>
            Manifest.IsDefine(define.AsText()) ? define.AsText() : throw define.Expected("NAME or NAME=VALUE")
        );

    private bool IsPointless(PlanDevice device) =>
        (Job == CellJob.Tune && !device.Traits.NeedsStress) || (Job == CellJob.Cost && !device.Traits.KeepsTime);

    private PlanDevice DeviceNamed(Entry name, ImmutableArray<PlanDevice> devices) =>
        devices.FirstOrDefault(device => device.Name == name.AsText()) switch
        {
            null => throw name.Expected(
                $"one of the plan's devices, {string.Join(", ", devices.Select(device => device.Name))}"
            ),
            var device when IsPointless(device) => throw name.Error("this needs a device other than sim"),
            var device => device,
        };

    private PlanEnvironment EnvironmentNamed(Entry name, ImmutableArray<PlanEnvironment> environments)
    {
        var environment = environments.FirstOrDefault(known => name is Entry.Text text && known.Name == text.Value)
            ?? PlanEnvironment.Read(name, files);
        return Job == CellJob.Run && environment.Buffers
            ? throw name.Error("litmus tests cannot run with buffered stores")
            : environment;
    }

    private IEnumerable<string> OptionOf(string key, Entry? value) =>
        value switch
        {
            null => [],
            Entry.Flag flag when key == "strict" => flag.Value ? [$"--{key}"] : [],
            _ when key == "strict" => throw value.Expected("true or false"),

            // One spelling, so that "60s" and "1m" are the same cell.
            _ when key == "time" =>
            [
                $"--{key}",
                string.Create(CultureInfo.InvariantCulture, $"{Time?.TotalSeconds:0.###}s"),
            ],
            Entry.Text text when key == "model" && Job == CellJob.Run && !MemoryModel.Names.Contains(text.Value) =>
            [
                $"--{key}",
                ModelFile(text),
            ],
            Entry.Whole or Entry.Real when key != "model" => [$"--{key}", value.Describe()],
            _ => [$"--{key}", value.AsName()],
        };

    // Only as a key is a model read beforehand, and a time counted.
    private ImmutableArray<string> FurtherOptions(Entry? list)
    {
        var words = PlanValues.Options(list);
        return
            OptionKeys[Job].FirstOrDefault(key => words.Any(word => word.Split('=', ':')[0] == $"--{key}")) is { } key
            ? throw list!.Error($"write --{key} as the key \"{key}\"")
            : words;
    }

    private string ModelFile(Entry.Text path)
    {
        models.Add(files.Plain(path, MemoryModel.Load));
        return models[^1].Argument;
    }

    private ImmutableArray<PlanFile> Tests(Entry list) =>
        [.. PlanValues.OneOrMore(list).SelectMany(entry => files.Tests(entry))];

    private PlanSubject Application(Entry entry)
    {
        var variant = (entry as Entry.Table)?.Only(["app", "defines", .. ApplicationChoices.Keys]);
        ImmutableArray<string> defines = [.. Defines(Table.Find("defines")), .. Defines(variant?.Find("defines"))];
        var choices = ApplicationChoices.Read(key => variant?.Find(key) ?? Table.Find(key));
        var file = files.Application(variant?["app"] ?? entry, defines, choices);
        ImmutableArray<string> words = [.. defines.SelectMany(define => new[] { "-D", define }), .. choices.Words];
        return new PlanSubject(string.Join(' ', [NameOf(file), .. words]), [file.Argument, .. words], [file]);
    }
}
