using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>A campaign's TOML file, checked and multiplied out into cells.</summary>
internal sealed class Plan
{
    public const int MaxCells = 100_000;

    private const int MaxBytes = 4 << 20;
    private const int MaxRepeats = 1000;
    private const int MaxSlices = 100;

    private Plan(SourceText source, Func<ImmutableArray<string>, string?> faultIn)
    {
        Path = source.Path;
        Folder = System.IO.Path.GetDirectoryName(System.IO.Path.GetFullPath(Path))!;
        var jobs = Enum.GetValues<CellJob>();
        var root = TomlEntries
            .Read(source)
            .Only(["devices", "environments", "repeats", "slices", "seed", "slurm", .. jobs.Select(DocumentJson.Word)]);
        var files = new PlanFiles(System.IO.Path.GetDirectoryName(Path) ?? "");
        var slurm = SlurmSettings.Read(root.Find("slurm"), new SlurmSettings());
        Seed = (ulong?)root.Find("seed")?.AsCount(0, int.MaxValue);
        Devices = PlanValues.Named(root["devices"], entry => PlanDevice.Read(entry, slurm), device => device.Name);
        var environments = root.Find("environments") is { } list
            ? PlanValues.Named(list, entry => PlanEnvironment.Read(entry, files), environment => environment.Name)
            : [];
        var repeats = root.Find("repeats")?.AsCount(1, MaxRepeats) ?? 1;
        var cells = new CellList(repeats, root.Find("slices")?.AsCount(1, MaxSlices), faultIn);
        foreach (var job in jobs)
        {
            foreach (
                var section in root.Find(DocumentJson.Word(job)) is { } sections ? PlanValues.OneOrMore(sections) : []
            )
            {
                cells.Add(new PlanSection(job, section.AsTable(), Devices, environments, files));
            }
        }

        Cells = cells.Cells is [_, ..] all
            ? all
            : throw root.Error("the plan has nothing to do: add a [[run]] or a [[hunt]]");
    }

    public string Path { get; }

    /// <summary>Where its paths start, and where its cells run.</summary>
    public string Folder { get; }

    /// <summary>A file that is just called "plan" goes by its folder's name.</summary>
    public string Name =>
        System.IO.Path.GetFileNameWithoutExtension(Path) is not "plan" and var name
            ? name
            : System.IO.Path.GetFileName(Folder);

    public ulong? Seed { get; }

    public ImmutableArray<PlanDevice> Devices { get; }

    public ImmutableArray<Cell> Cells { get; }

    /// <summary>Reads every test and compiles every application, but opens no device.</summary>
    /// <param name="faultIn">Says what the command line would refuse in a cell's arguments, or gives null.</param>
    /// <exception cref="InputException">The plan, or a file that it names, is faulty. The message names the entry and its line.</exception>
    public static Plan Read(string path, Func<ImmutableArray<string>, string?> faultIn) =>
        new(SourceText.Read(path, MaxBytes), faultIn);
}
