using System.Text.RegularExpressions;

namespace WeakStress.Cli.Tests.Manual;

/// <summary>A Markdown file of the repository.</summary>
/// <param name="Name">Its path from the root.</param>
internal sealed record Page(string Name)
{
    private const string Fenced = @"^ *```(?<language>\w*)\n(?<code>(?s:.*?))^ *```$";

    private static readonly string[] Folders = ["apps", "docs", "litmus", "models", "samples", "tests"];

    public static IEnumerable<Page> All =>
        Folders
            .SelectMany(folder => Directory.GetFiles(Repository.PathOf(folder), "*.md", SearchOption.AllDirectories))
            .Concat(Directory.GetFiles(Repository.Root, "*.md"))
            .Append(Repository.PathOf("results", "README.md"))
            .Select(file => new Page(Path.GetRelativePath(Repository.Root, file)));

    /// <summary>The targets of its links and images, but for those on the web.</summary>
    public IEnumerable<string> Links =>
        Regex
            .Matches(Regex.Replace(Prose, "`[^`\n]*`", ""), @"\]\((?<target>[^)\s]+)\)")
            .Select(link => link.Groups["target"].Value)
            .Where(target => !target.Contains("://", StringComparison.Ordinal));

    /// <summary>As GitHub makes them from the headings.</summary>
    public IEnumerable<string> Anchors =>
        Regex
            .Matches(Prose, "^#+ (?<title>.*)$", RegexOptions.Multiline)
            .Select(heading => heading.Groups["title"].Value.ToLowerInvariant())
            .Select(title => Regex.Replace(title, @"[^\w\- ]", "").Replace(' ', '-'))
            .GroupBy(anchor => anchor)
            .SelectMany(same => same.Select((anchor, repeat) => repeat == 0 ? anchor : $"{anchor}-{repeat}"));

    private string Text => File.ReadAllText(Repository.PathOf(Name)).ReplaceLineEndings("\n");

    private string Prose => Regex.Replace(Text, Fenced, "", RegexOptions.Multiline);

    public IEnumerable<string> Blocks(string language) =>
        Regex
            .Matches(Text, Fenced, RegexOptions.Multiline)
            .Where(block => block.Groups["language"].Value == language)
            .Select(block => block.Groups["code"].Value);

    /// <summary>The path from the root that a link on this page leads to, without its anchor.</summary>
    public string Resolve(string link)
    {
        var path = Uri.UnescapeDataString(link.Split('#')[0]);
        var folder = Repository.PathOf(Path.GetDirectoryName(Name));
        return path.Length == 0 ? Name : Path.GetRelativePath(Repository.Root, Path.GetFullPath(path, folder));
    }
}
