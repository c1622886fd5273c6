using WeakStress.Base;

namespace WeakStress.Experiments;

/// <summary>The checkout's stock files, carried inside the library so that they are at hand wherever it is installed.</summary>
internal static class BuiltInFiles
{
    // MSBuild spells folders as the building system does.
    private static readonly Dictionary<string, string> Resources = typeof(BuiltInFiles)
        .Assembly.GetManifestResourceNames()
        .ToDictionary(resource => resource.Replace('\\', '/'));

    /// <summary>Paths such as "litmus/SB.litmus", in order.</summary>
    public static IEnumerable<string> In(string folder) =>
        Resources
            .Keys.Where(name => name.StartsWith(folder + "/", StringComparison.Ordinal))
            .Order(StringComparer.Ordinal);

    public static SourceText Read(string name)
    {
        using var reader = new StreamReader(
            typeof(BuiltInFiles).Assembly.GetManifestResourceStream(Resources[name]) ?? Stream.Null
        );
        return new SourceText(name, reader.ReadToEnd());
    }
}
