using System.Collections.Concurrent;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Frontends.Opening;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Experiments.Applications;

/// <summary>The TOML file that says how to launch an application, and what must hold afterwards.</summary>
internal sealed class Manifest
{
    public const int MaxBytes = 4 << 20;

    /// <summary>What the source is called among several modules.</summary>
    public const string FirstModule = "source";

    private readonly DataFiles dataFiles;
    private readonly CompileCommands? commands;
    private readonly ConcurrentDictionary<string, string> namedPaths = [];
    private readonly Entry source;
    private readonly SourceOptions options;

    private Manifest(SourceText text)
    {
        Path = text.Path;
        dataFiles = new DataFiles(Resolve);
        var root = TomlEntries
            .Read(text)
            .Only([
                "source",
                "defines",
                "include",
                "pre_include",
                "std",
                "compile_commands",
                .. ApplicationChoices.Keys,
                "modules",
                "buffers",
                "variables",
                "launch",
                "expect",
            ]);
        Root = root;
        source = root["source"];
        SourcePath = Resolve(source);
        commands = root.Find("compile_commands") is { } database ? ReadCommands(database) : null;
        options = ReadOptions(root).After(commands?.Options);
        var launches = Sections(root.Find("launch"));
        Plan = new ApplicationPlan(
            System.IO.Path.GetFileNameWithoutExtension(Path),
            [.. Named(root.Find("buffers")).Select(field => ReadBuffer(field.Key, field.Value))],
            launches.IsEmpty
                ? throw root.Error("the manifest needs at least one [[launch]]")
                : [.. launches.Select(ReadLaunch)]
        )
        {
            Choices = ApplicationChoices.Read(root.Find).Over(new() { Arch = options.Arch }),
            DataFiles = dataFiles,
            Variables = [.. Named(root.Find("variables")).Select(field => ReadVariable(field.Key, field.Value))],
            Expectations = [.. Sections(root.Find("expect")).Select(ReadExpectation)],
        };
    }

    public string Path { get; }

    public string SourcePath { get; }

    public Entry.Table Root { get; }

    public ApplicationPlan Plan { get; private set; }

    /// <exception cref="InputException">The manifest is unreadable or malformed. The message names the entry and its line.</exception>
    public static Manifest Read(string path) =>
        KernelSources.Reads(path)
            ? throw new InputException(
                new Site(path, 0),
                "this is a kernel source, not a manifest: 'weakstress init' writes a manifest for it"
            )
            : new(SourceText.Read(path, MaxBytes));

    public static bool IsDefine(string text) =>
        text.Split('=', '(')[0] is [not (>= '0' and <= '9'), ..] name
        && name.All(character => char.IsAsciiLetterOrDigit(character) || character == '_')
        && !text.Any(char.IsControl);

    /// <summary>The file or folder that one of its entries was taken to name, once it is loaded.</summary>
    public string? PathNamedBy(Entry entry) => namedPaths.GetValueOrDefault(entry.Path);

    /// <summary>A copy whose runs must also satisfy a caller's post-condition.</summary>
    public Manifest With(Func<RunOutput, string?>? postCondition)
    {
        var copy = (Manifest)MemberwiseClone();
        copy.Plan = Plan with { PostCondition = postCondition };
        return copy;
    }

    /// <summary>A copy in which these choices win over the manifest's own.</summary>
    public Manifest Choosing(ApplicationChoices choices)
    {
        var copy = (Manifest)MemberwiseClone();
        copy.Plan = Plan with { Choices = choices.Over(Plan.Choices) };
        return copy;
    }

    /// <summary>The application, with its source still open.</summary>
    /// <param name="defines">Added after the manifest's own, so they win.</param>
    /// <param name="replacements">Text to compile in place of a file's own, by path.</param>
    /// <exception cref="InputException">The source does not compile, or the manifest does not fit it.</exception>
    /// <exception cref="UnsupportedException">A kernel reaches a construct that has no translation.</exception>
    public Opened<Application> Open(
        ImmutableArray<string> defines,
        ImmutableDictionary<string, string>? replacements = null
    )
    {
        if (!File.Exists(SourcePath))
        {
            throw source.Error($"there is no file {SourcePath}");
        }

        var chosen = Plan.Choices.AppliedTo(options) with
        {
            Defines = [.. options.Defines, .. defines],
            Replacements = replacements ?? options.Replacements,
            Kernels = [.. Plan.Launches.Where(launch => !launch.IsTransfer).Select(launch => launch.Kernel)],
        };
        return Root.Find("modules") is { } modules
            ? OpenModules(modules.AsTable(), chosen)
            : KernelSources.Open(SourcePath, chosen, Load);
    }

    /// <inheritdoc cref="Open"/>
    public Application Load(ImmutableArray<string> defines, ImmutableDictionary<string, string>? replacements = null) =>
        Preparation.Abandonable($"reading {SourcePath}", () =>
        {
            var opened = Open(defines, replacements);
            opened.Source.Dispose();
            return opened.Result;
        });

    public Application Load(IKernelSource opened)
    {
        var application = Application.Build(opened, Plan);
        string[] others = [.. dataFiles.Paths, .. commands is null ? [] : new[] { commands.Path }];
        InputFiles.Add([.. application.Files, .. others]);
        return application with { Files = [.. application.Files.Append(Path).Concat(others).Distinct()] };
    }

    private static string ReadStandard(Entry entry) =>
        LanguageVersions.OfCpp.Contains(entry.AsText())
            ? entry.AsText()
            : throw entry.Expected($"one of {string.Join(", ", LanguageVersions.OfCpp)}");

    private static OrderedDictionary<string, Entry> Named(Entry? table) => table?.AsTable().Fields ?? [];

    private static ImmutableArray<Entry> Sections(Entry? entry) =>
        entry is Entry.Table
            ? throw entry.Error($"write [[{entry.Path}]], with two pairs of brackets")
            : entry?.AsList() ?? [];

    private static Dim3 ReadSize(Entry entry) =>
        (entry is Entry.List list ? list.Items : [entry]).Select(size => size.AsCount(1, int.MaxValue)).ToList() switch
        {
            [var x] => new Dim3(x),
            [var x, var y] => new Dim3(x, y),
            [var x, var y, var z] => new Dim3(x, y, z),
            _ => throw entry.Expected("a number or [x, y, z]"),
        };

    private static ImmutableArray<long> ReadOffset(Entry entry) =>
        entry.AsList().Length == 3
            ? [.. entry.AsList().Select(offset => offset.AsLongCount(0, long.MaxValue))]
            : throw entry.Expected("[x, y, z]");

    private static Entry GreatestSize(Entry size)
    {
        if (!OpenRange.IsSpeltBy(size))
        {
            return size;
        }

        if (
            size is not Entry.Table table
            || table.Only(OpenRange.Key)[OpenRange.Key] is not Entry.List { Items: [var least, var most] }
        )
        {
            throw size.Error("a grid needs both ends of its range, such as { any = [1, 4096] }");
        }

        most.AsCount(least.AsCount(1, int.MaxValue), int.MaxValue);
        return most;
    }

    private static LaunchPlan ReadLaunch(Entry entry)
    {
        if (TransferLaunch.IsSpeltBy(entry))
        {
            return InItsStream(new LaunchPlan("", new Dim3(1), null, []), entry.AsTable().Only(TransferLaunch.Keys));
        }

        var table = entry
            .AsTable()
            .Only(
                "kernel",
                "grid",
                "block",
                "args",
                "shared_bytes",
                "cluster",
                "device",
                "stream",
                "after",
                "dependent",
                "dimensions",
                "global_offset"
            );
        var axes = table["grid"] is Entry.List list ? list.Items : [table["grid"]];
        var launch = new LaunchPlan(
            table["kernel"].AsText(),
            ReadSize(
                new Entry.List([.. axes.Select(GreatestSize)]) { Site = table["grid"].Site, Path = table["grid"].Path }
            ),
            table.Find("block") is { } block ? ReadSize(block) : null,
            table.Find("args")?.AsList() ?? [],
            table.Find("shared_bytes")?.AsCount(0, LaunchShape.MaxSharedBytes) ?? 0
        )
        {
            Dimensions = table.Find("dimensions")?.AsCount(1, 3),
            GlobalOffset = table.Find("global_offset") is { } offset ? ReadOffset(offset) : [],
            Cluster = table.Find("cluster") is { } cluster ? ReadSize(cluster) : null,
            OpenGrid = axes.Index()
                .Where(axis => OpenRange.IsSpeltBy(axis.Item))
                .ToImmutableSortedDictionary(axis => axis.Index, axis => axis.Item),
        };
        return InItsStream(launch, table);
    }

    private static LaunchPlan InItsStream(LaunchPlan launch, Entry.Table table) =>
        launch with
        {
            Origin = table,
            Device = ReadDevice(table.Find("device")),
            Stream = table.Find("stream")?.AsCount(0, int.MaxValue) ?? 0,
            After = [.. (table.Find("after")?.AsList() ?? []).Select(earlier => earlier.AsCount(0, int.MaxValue))],
            IsDependent = table.Find("dependent")?.AsFlag() ?? false,
        };

    /// <summary>A name such as i33 is a slip, and is refused without a look at the source.</summary>
    private static bool IsTypeOfSource(Entry name) =>
        ElementType.All.All(type => type.Name != name.AsText())
        && !(name.AsText() is ['i' or 'u' or 'f', _, ..] text && text.Skip(1).All(char.IsAsciiDigit));

    private static int ReadDevice(Entry? entry) =>
        entry switch
        {
            null => 0,
            Entry.Text text => text.AsText() == "host"
                ? LaunchOrder.Host
                : throw entry.Expected("a GPU's number, or \"host\""),
            _ => entry.AsCount(0, Streams.MaxDevices - 1),
        };

    private SourceOptions ReadOptions(Entry.Table table) =>
        new()
        {
            Defines =
            [
                .. (table.Find("defines")?.AsList() ?? []).Select(define =>
                    IsDefine(define.AsText()) ? define.AsText() : throw define.Expected("NAME or NAME=VALUE")
                ),
            ],
            IncludeFolders = [.. (table.Find("include")?.AsList() ?? []).Select(Resolve)],
            PreIncludes = [.. (table.Find("pre_include")?.AsList() ?? []).Select(ResolveFile)],
            Standard = table.Find("std") is { } standard ? ReadStandard(standard) : null,
        };

    private Opened<Application> OpenModules(Entry.Table modules, SourceOptions chosen)
    {
        var linked = new LinkedSources();
        try
        {
            linked.Add(FirstModule, SourcePath, chosen);
            foreach (var (name, module) in modules.Fields)
            {
                if (name == FirstModule || name.Contains(':', StringComparison.Ordinal))
                {
                    throw module.Error($"a module's name cannot be \"{FirstModule}\", or hold a colon");
                }

                if (module is not Entry.Table instance)
                {
                    linked.Add(name, ResolveFile(module), chosen);
                }
                else if (instance.Find("instance_of") is null)
                {
                    var own = ReadOptions(instance.Only("source", "defines", "include", "pre_include"));
                    linked.Add(name, ResolveFile(instance["source"]), own with { Replacements = chosen.Replacements });
                }
                else if (!linked.TryAddInstance(name, instance.Only("instance_of")["instance_of"].AsText()))
                {
                    throw instance["instance_of"].Expected($"\"{FirstModule}\" or an earlier module, which is PTX");
                }
            }

            return new Opened<Application>(linked, Load(linked));
        }
        catch
        {
            linked.Dispose();
            throw;
        }
    }

    private BufferPlan ReadBuffer(string name, Entry entry)
    {
        var table = entry.AsTable().Only("type", "count", "init", "address");
        var init = dataFiles.InPlaceOf(table.Find("init"));
        if (IsTypeOfSource(table["type"]))
        {
            var records = table.Find("count")?.AsLongCount(1, ApplicationPlan.MaxBytes) ?? 0;
            return new BufferPlan(name, ElementType.Byte, records, init) { Origin = table, TypeName = table["type"] };
        }

        var type = ElementType.Parse(table["type"]);
        var count = (table.Find("count"), init) switch
        {
            (null, Entry.List { Items.Length: > 0 } list) => list.Items.Length,
            (null, Entry.Data { Bytes.Length: > 0 } data) => data.CountOf(type.Name, type.Bytes),
            _ => table["count"].AsLongCount(1, ApplicationPlan.MaxBytes),
        };
        return new BufferPlan(name, type, count, init) { Origin = table };
    }

    private VariablePlan ReadVariable(string name, Entry entry)
    {
        var table = entry.AsTable().Only("type", "init", "address");
        return new VariablePlan(
            name,
            table.Find("type") is { } type ? ElementType.Parse(type) : null,
            dataFiles.InPlaceOf(table.Find("init"))
        )
        {
            Origin = table,
        };
    }

    private ExpectationPlan ReadExpectation(Entry entry)
    {
        var table = entry.AsTable().Only("buffer", "equals", "tolerance", "unordered");
        var tolerance = table.Find("tolerance")?.AsNumber() ?? 0;
        return tolerance >= 0 && double.IsFinite(tolerance)
            ? new ExpectationPlan(
                table["buffer"].AsText(),
                dataFiles.InPlaceOf(table["equals"])!,
                tolerance,
                table.Find("unordered")?.AsFlag() ?? false
            )
            {
                Origin = table,
            }
            : throw table["tolerance"].Expected("a number from 0 up");
    }

    private CompileCommands ReadCommands(Entry database) =>
        CompileCommands.Read(Resolve(database), SourcePath)
        ?? throw database.Error($"it has no command for {SourcePath}, nor for a file like it");

    private string ResolveFile(Entry path) =>
        File.Exists(Resolve(path)) ? Resolve(path) : throw path.Error($"there is no file {Resolve(path)}");

    // Backslashes are taken as separators everywhere, so that a manifest written on Windows runs on a cluster.
    private string Resolve(Entry path) =>
        path.AsText() is { Length: > 0 } text && !text.Contains('\0', StringComparison.Ordinal)
            ? namedPaths[path.Path] = System.IO.Path.Combine(
                System.IO.Path.GetDirectoryName(Path) ?? "",
                text.Replace('\\', '/')
            )
            : throw path.Expected("a path");
}
