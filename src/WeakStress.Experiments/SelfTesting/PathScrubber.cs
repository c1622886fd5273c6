using System.Text.RegularExpressions;

namespace WeakStress.Experiments.SelfTesting;

/// <summary>Takes the folders out of every absolute path in a text, since they may name a user, a project or a site.</summary>
/// <param name="folders">Those known to turn up. They go whole, whatever characters they have.</param>
internal sealed partial class PathScrubber(IEnumerable<string> folders)
{
    private const string Mark = "...";

    // JSON doubles a backslash, and escapes a quotation mark.
    private readonly string[] spellings =
    [
        .. folders
            .Select(Path.TrimEndingDirectorySeparator)
            .Where(folder => Path.IsPathRooted(folder) && folder != Path.GetPathRoot(folder))
            .SelectMany(folder => new[] { folder, folder.Replace("\\", "\\\\").Replace("\"", "\\\"") })
            .Distinct()
            .OrderByDescending(folder => folder.Length),
    ];

    public static PathScrubber ForThisMachine(string work) =>
        new([
            work,
            UserCache.Folder,
            Environment.CurrentDirectory,
            AppContext.BaseDirectory,
            Path.GetTempPath(),
            Environment.GetFolderPath(Environment.SpecialFolder.UserProfile),
        ]);

    public string Scrub(string text)
    {
        // A known folder becomes a plain one, so that the folders below it go too.
        var plain = spellings.Aggregate(text, (rest, folder) =>
            Regex.Replace(rest, $@"(?<![\w.]){Regex.Escape(folder)}(?![\w.-])", "/folder/")
        );
        return Folders().Replace(plain, $"{Mark}/");
    }

    /// <summary>From a root, a file's URL, a drive or a climb out of the archive, up to the last separator.</summary>
    [GeneratedRegex(
        """(?:(?<![\w./*)\]])/|(?:\.\./){2,}|(?<=file:)/+)(?:[^\s/\\"':,;()*]+/+)+|\b[A-Za-z]:[\\/]+(?:[^\s/\\"':,;()*]+[\\/]+)+"""
    )]
    private static partial Regex Folders();
}
