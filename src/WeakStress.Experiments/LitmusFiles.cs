using WeakStress.Base;
using WeakStress.Litmus.Reading;

namespace WeakStress.Experiments;

internal static class LitmusFiles
{
    /// <summary>
    /// Each folder or stock name becomes its .litmus and .test files, at any depth and in a fixed order, with those at its top first.
    /// A path that yields nothing comes back with its error, so that the rest of the batch still runs.
    /// </summary>
    public static ImmutableArray<(string Path, InputException? Error)> Expand(IEnumerable<string> paths)
    {
        ImmutableArray<(string Path, InputException? Error)> files =
        [
            .. paths
                .Select(StockFiles.FindTests)
                .SelectMany(path => Directory.Exists(path) ? InFolder(path) : [(path, null)]),
        ];

        // The first results are written before the last test is read.
        InputFiles.Add(files.Select(file => file.Path));
        return files;
    }

    private static List<(string Path, InputException? Error)> InFolder(string folder)
    {
        try
        {
            var files = Walk(new DirectoryInfo(folder), folder).Select(file => (file, (InputException?)null)).ToList();
            return files.Count > 0
                ? files
                : [(folder, new InputException(new Site(folder, 0), "the folder holds no .litmus files"))];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [(folder, new InputException(new Site(folder, 0), $"cannot list the folder: {error.Message}"))];
        }
    }

    // Linked folders are left out, since they can form a cycle; so are hidden files, such as macOS's "._" companions.
    private static IEnumerable<string> Walk(DirectoryInfo folder, string path)
    {
        var entries = folder
            .EnumerateFileSystemInfos()
            .Where(entry => !entry.Name.StartsWith('.'))
            .OrderBy(entry => entry.Name, StringComparer.Ordinal)
            .ToList();
        return entries
            .OfType<FileInfo>()
            .Where(file => LitmusReader.IsTestFile(file.FullName))
            .Select(file => Path.Combine(path, file.Name))
            .Concat(
                entries
                    .OfType<DirectoryInfo>()
                    .Where(inner => inner.LinkTarget is null)
                    .SelectMany(inner => Walk(inner, Path.Combine(path, inner.Name)))
            );
    }
}
