using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Litmus.Reading;

namespace WeakStress.Experiments.Campaigns.Plans;

/// <summary>A file that a plan names, once it is known to be sound.</summary>
/// <param name="Argument">How a command that runs in the plan's folder names it.</param>
/// <param name="Stamps">It, and every file that it draws in.</param>
/// <param name="IsStock">Each machine unpacks it for itself, so its path means nothing elsewhere.</param>
internal sealed record PlanFile(string Argument, ImmutableArray<FileStamp> Stamps, bool IsStock);

/// <summary>Finds and checks the files that a plan names.</summary>
/// <param name="folder">The plan's, from the working folder.</param>
internal sealed class PlanFiles(string folder)
{
    private readonly Dictionary<string, PlanFile> applications = [];

    private string Start => folder.Length == 0 ? "." : folder;

    /// <param name="check">Throws <see cref="InputException"/> if the file is faulty.</param>
    public PlanFile Plain<T>(Entry entry, Func<string, T> check) =>
        entry.Blame(() =>
        {
            var path = PathOf(entry);
            check(path);
            return Own(path, [path]);
        });

    /// <summary>A test, a folder of them, or a stock name.</summary>
    public ImmutableArray<PlanFile> Tests(Entry entry) =>
        entry.Blame<ImmutableArray<PlanFile>>(() =>
        {
            var stock = IsStock(entry, StockFiles.Tests);
            return
            [
                .. LitmusFiles
                    .Expand([stock ? StockFiles.Unpack(entry.AsText()) : Path.Combine(Start, Typed(entry))])
                    .Select(file =>
                    {
                        try
                        {
                            _ = file.Error is null ? LitmusReader.Read(file.Path) : throw file.Error;
                        }
                        catch (UnsupportedException)
                        {
                            // That is a result, which its cells will record.
                        }

                        return stock ? Stock(file.Path, [file.Path]) : Own(file.Path, [file.Path]);
                    }),
            ];
        });

    public PlanFile Application(Entry entry, ImmutableArray<string> defines, ApplicationChoices choices) =>
        entry.Blame(() =>
        {
            var stock = IsStock(entry, StockFiles.Applications);
            var path = stock
                ? StockFiles.Unpack(entry.AsText())
                : StockFiles.OwnManifest(PathOf(entry)) ?? PathOf(entry);
            var key = string.Join('\0', [path, .. defines, .. choices.Words]);
            if (!applications.TryGetValue(key, out var known))
            {
                var files = Manifest.Read(path).Choosing(choices).Load(defines).Files.Where(File.Exists);
                applications[key] = known = stock ? Stock(path, files) : Own(path, files);
            }

            return known;
        });

    // Backslashes are taken as separators everywhere, so that a plan written on Windows runs on a cluster.
    private static string Typed(Entry entry) =>
        entry.AsText() is { Length: > 0 } text && !text.Contains('\0')
            ? text.Replace('\\', '/')
            : throw entry.Expected("a path");

    private string PathOf(Entry entry) => Path.Combine(folder, Typed(entry));

    private bool IsStock(Entry entry, ImmutableSortedDictionary<string, string> names) =>
        names.ContainsKey(entry.AsText()) && !Path.Exists(PathOf(entry));

    private PlanFile Own(string path, IEnumerable<string> files)
    {
        var relative = FileStamps.Relative(path, Start);
        return new PlanFile(
            relative.StartsWith('-') ? "./" + relative : relative,
            [.. files.Select(file => FileStamps.Of(file, Start))],
            IsStock: false
        );
    }

    // Where a file of the user's has taken the name, only the whole path will do.
    private PlanFile Stock(string path, IEnumerable<string> files) =>
        new(
            Path.GetFileNameWithoutExtension(path) is var name && Path.Exists(Path.Combine(Start, name)) ? path : name,
            [.. files.Select(file => FileStamps.Of(file, Start))],
            IsStock: true
        );
}
