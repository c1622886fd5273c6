using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.OpenCL;

/// <summary>A driver is given text and no name. This finds the files that the text came from, so that findings can name them.</summary>
/// <param name="includeFolders">Where a driver would look for headers, in order.</param>
internal sealed partial class SourceSearch(RemoteProcess process, ImmutableArray<string> includeFolders)
{
    private const int MostEntries = 20_000;
    private const int MostDepth = 4;
    private const int MostExecutableBytes = 64 << 20;

    /// <summary>A shorter file might be part of a source by chance.</summary>
    private const int LeastPartLength = 40;

    private static readonly string[] Extensions = [".cl", ".ocl", ".clh", ".opencl", ".clc", ".h", ".inc"];

    public static string FolderOf(RemoteProcess process) =>
        Attempt(() => new FileInfo($"/proc/{process.Id}/cwd").LinkTarget) ?? throw new ThreadEndedException();

    /// <returns>
    /// Named: the file that has this text, or else the text with an #include in place of each file that it holds.
    /// Plain: the text as it is, where it finds the same headers as a driver would.
    /// </returns>
    public (SourceText Named, SourceText Plain) Name(SourceText source)
    {
        var plain = HidesHeader(source) ? new SourceText(Path.Combine("built", source.Path), source.Text) : source;
        var files = Candidates()
            .Distinct()
            .Select(path => Read(path, mostBytes: (source.Text.Length * 4L) + Libc.PageBytes))
            .OfType<SourceText>()
            .Where(file => source.Text.Contains(file.Text.TrimEnd(), StringComparison.Ordinal) && !HidesHeader(file));

        List<SourceText> parts = [];
        foreach (var file in files)
        {
            if (file.Text.TrimEnd() == source.Text.TrimEnd())
            {
                return (new SourceText(Spelled(file.Path), source.Text), plain);
            }

            parts.Add(file);
        }

        var joined = parts
            .Where(CanBeIncluded)
            .OrderByDescending(part => part.Text.Length)
            .Aggregate(source.Text, Including);
        return (
            source.Text.Contains("__LINE__", StringComparison.Ordinal) ? plain : new SourceText(plain.Path, joined),
            plain
        );
    }

    private static bool CanBeIncluded(SourceText part) =>
        part.Text.TrimEnd() is { Length: >= LeastPartLength } and not [.., '\\']
        && !part.Path.Any(letter => letter == '"' || char.IsControl(letter));

    /// <summary>Only whole lines are replaced.</summary>
    private static string Including(string text, SourceText part)
    {
        var lines = $"\n{part.Text.TrimEnd()}";
        var padded = $"\n{text}\n";
        var start = padded.IndexOf(lines, StringComparison.Ordinal);
        if (
            start < 0
            || padded[..start].EndsWith('\\')
            || padded[(start + lines.Length)..].TrimStart(' ', '\t')[0] != '\n'
        )
        {
            return text;
        }

        return $"{padded[..start]}\n#include \"{part.Path}\"{padded[(start + lines.Length)..]}"[1..^1];
    }

    private static string Spelled(string path) =>
        Path.GetRelativePath(".", path) is var relative && relative.StartsWith("..", StringComparison.Ordinal)
            ? path
            : relative;

    private static SourceText? Read(string path, long mostBytes) =>
        Attempt(() =>
        {
            var fits =
                FileStatus.Of(path) is { Kind: FileKind.Regular }
                && new FileInfo(path).Length is > 0 and var bytes
                && bytes <= mostBytes;
            var content = fits ? File.ReadAllBytes(path) : null;
            return content is null ? null : new SourceText(path, SourceText.DetectEncoding(content).GetString(content));
        });

    private static T? Attempt<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return null;
        }
    }

    private static List<string> SourcesUnder(string folder, int depth)
    {
        var walk = new EnumerationOptions { RecurseSubdirectories = depth > 0, MaxRecursionDepth = depth };
        return Attempt(() =>
            Directory
                .EnumerateFileSystemEntries(folder, "*", walk)
                .Take(MostEntries)
                .Where(path => Extensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase))
                .Order(StringComparer.Ordinal)
                .ToList()
        ) ?? [];
    }

    [GeneratedRegex("""^[ \t]*#[ \t]*include[ \t]*"([^"\n]+)["]""", RegexOptions.Multiline)]
    private static partial Regex QuotedInclude();

    [GeneratedRegex(@"[\w./+-]+\.o?cl\b", RegexOptions.NonBacktracking)]
    private static partial Regex SourceName();

    /// <summary>clang looks beside a file first, and a driver cannot.</summary>
    private bool HidesHeader(SourceText file) =>
        QuotedInclude()
            .Matches(file.Text)
            .Select(include => include.Groups[1].Value)
            .Any(header =>
            {
                var beside = Path.Combine(Path.GetDirectoryName(Path.GetFullPath(file.Path))!, header);
                var meant = includeFolders.Select(folder => Path.Combine(folder, header)).FirstOrDefault(File.Exists);
                return File.Exists(beside)
                    && meant is not null
                    && FileStatus.Of(beside)?.Identity != FileStatus.Of(meant)?.Identity;
            });

    /// <summary>Full paths, the likeliest first.</summary>
    private IEnumerable<string> Candidates()
    {
        string[] homes = [FolderOf(process), Path.GetDirectoryName(process.Program) ?? "/"];
        var open = Attempt(() =>
            Directory
                .GetFileSystemEntries($"/proc/{process.Id}/fd")
                .Select(entry => new FileInfo(entry).LinkTarget)
                .OfType<string>()
                .Where(Path.IsPathRooted)
                .ToList()
        ) ?? [];
        var words = Attempt(() => File.ReadAllText($"/proc/{process.Id}/cmdline"))?.Split('\0') ?? [];
        var given = words
            .Select(word => word.Split('=')[^1])
            .Where(word => word.Length > 0)
            .Select(word => Path.GetFullPath(word, homes[0]))
            .ToList();
        var mentioned = NamesInExecutable().SelectMany(name => homes.Select(home => Path.GetFullPath(name, home)));
        var near = homes
            .Concat(includeFolders)
            .Concat(given.Select(path => Directory.Exists(path) ? path : Path.GetDirectoryName(path)!))
            .Distinct();
        return open.Concat(given)
            .Concat(mentioned)
            .Concat(near.SelectMany(folder => SourcesUnder(folder, 0)))
            .Concat(homes.Distinct().SelectMany(folder => SourcesUnder(folder, MostDepth)));
    }

    private IEnumerable<string> NamesInExecutable()
    {
        var image = Attempt(() =>
            new FileInfo(process.Program).Length <= MostExecutableBytes ? File.ReadAllBytes(process.Program) : null
        );
        return SourceName().Matches(Encoding.Latin1.GetString(image ?? [])).Select(name => name.Value);
    }
}
