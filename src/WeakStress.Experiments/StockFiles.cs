using WeakStress.Experiments.Results;

namespace WeakStress.Experiments;

/// <summary>
/// The stock litmus tests and applications, by name. Compilers, findings and patches need real files, so they are unpacked into the user's cache.
/// A name has no extension and yields to any file of that name, so a mistyped path never runs a stock file in silence.
/// </summary>
internal static class StockFiles
{
    private const string Litmus = "litmus";
    private const string Models = "models";
    private const string Apps = "apps";

    // Each version of the files has its own folder, so that a finding still replays after an update.
    private static readonly Lazy<string> Root = new(() => Path.Combine(UserCache.Folder, $"stock-{Fingerprint()}"));

    /// <summary>Each test by its file's name, each folder of tests, and "litmus" for all of them; with the path in the checkout.
    /// The tests of each published model go by their folder's whole path, such as "models/rsp".</summary>
    public static ImmutableSortedDictionary<string, string> Tests { get; } =
        BuiltInFiles
            .In(Litmus)
            .SelectMany(file => new[] { file, file[..file.LastIndexOf('/')] })
            .Distinct()
            .ToImmutableSortedDictionary(
                path => Path.GetFileNameWithoutExtension(path),
                path => path,
                StringComparer.Ordinal
            )
            .AddRange(
                BuiltInFiles
                    .In(Models)
                    .Select(file => file[..file.LastIndexOf('/')])
                    .Distinct()
                    .Select(folder => KeyValuePair.Create(folder, folder))
            );

    /// <summary>Each application's manifest, by its name.</summary>
    public static ImmutableSortedDictionary<string, string> Applications { get; } =
        BuiltInFiles
            .In(Apps)
            .Where(file => file.EndsWith(".toml", StringComparison.Ordinal))
            .ToImmutableSortedDictionary(
                path => Path.GetFileNameWithoutExtension(path),
                path => path,
                StringComparer.Ordinal
            );

    /// <summary>The path itself, unless nothing is there and it is the name of stock tests.</summary>
    public static string FindTests(string path) => !Path.Exists(path) && Tests.ContainsKey(path) ? Unpack(path) : path;

    /// <summary>The path itself, or the manifest that is named after that folder, or else the stock application of that name.</summary>
    public static string FindApplication(string path) =>
        OwnManifest(path) is { } own ? own
        : !Path.Exists(path) && Applications.ContainsKey(path) ? Unpack(path)
        : path;

    /// <summary>For a folder such as apps/dot, its dot.toml.</summary>
    public static string? OwnManifest(string folder) =>
        Directory.Exists(folder)
        && Path.Combine(folder, new DirectoryInfo(folder).Name + ".toml") is var manifest
        && File.Exists(manifest)
            ? manifest
            : null;

    /// <summary>The checkout's paths of all the files that a name stands for.</summary>
    public static IEnumerable<string> FilesOf(string name) =>
        Applications.TryGetValue(name, out var manifest)
            ? BuiltInFiles.In(manifest[..manifest.LastIndexOf('/')])
            : BuiltInFiles.In(Tests[name]).DefaultIfEmpty(Tests[name]);

    public static bool Holds(string path, string file) =>
        AtomicFile.Holds(path, System.Text.Encoding.UTF8.GetBytes(BuiltInFiles.Read(file).Text));

    /// <summary>Gives the name's path. A file that was edited or patched in the cache is put back, so a name always means the same program.</summary>
    public static string Unpack(string name)
    {
        var root = Root.Value;
        foreach (var file in FilesOf(name).Where(file => !Holds(Path.Combine(root, file), file)))
        {
            AtomicFile.Replace(Path.Combine(root, file), BuiltInFiles.Read(file).Text);
        }

        return Path.GetFullPath(Path.Combine(root, Applications.GetValueOrDefault(name) ?? Tests[name]));
    }

    private static string Fingerprint() =>
        Digest.Of(
            new[] { Litmus, Models, Apps }
                .SelectMany(BuiltInFiles.In)
                .Select(file => file + BuiltInFiles.Read(file).Text)
        );
}
