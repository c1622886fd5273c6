using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace WeakStress.Programs.Binaries;

/// <summary>Joins separately compiled modules into one, as text. Only the numbers of files and the names that are private to a module can clash.</summary>
internal static partial class PtxLinker
{
    private const int FilesPerModule = 10_000;

    public static string Link(IReadOnlyList<string> modules)
    {
        if (modules is [var only])
        {
            return only;
        }

        var linked = new StringBuilder();
        var newest = modules.MaxBy(TargetOf)!;
        linked.AppendJoin('\n', Header().Matches(newest).Select(line => line.Value)).Append('\n');
        var taken = modules.SelectMany(module => NamesIn(module, isPrivate: false)).ToHashSet();
        foreach (var (index, module) in modules.Index())
        {
            var clashing = NamesIn(module, isPrivate: true).Distinct().Where(name => !taken.Add(name)).ToHashSet();
            var text = Header().Replace(module, "");
            text = FileNumber()
                .Replace(text, number =>
                    $"{int.Parse(number.Value, CultureInfo.InvariantCulture) + (index * FilesPerModule)}"
                );
            text = QuotedOrName()
                .Replace(text, name => clashing.Contains(name.Value) ? $"{name.Value}$of{index}" : name.Value);
            linked.Append(text).Append('\n');
        }

        return linked.ToString();
    }

    /// <summary>Such as 90 for sm_90a; 0 where the text names none.</summary>
    public static int TargetOf(string module) =>
        Target().Match(module) is { Success: true } target
            ? int.Parse(target.Groups[1].Value, CultureInfo.InvariantCulture)
            : 0;

    private static IEnumerable<string> NamesIn(string module, bool isPrivate) =>
        Definition()
            .Matches(module)
            .Where(definition => definition.Groups["linkage"].Success != isPrivate)
            .Select(definition => definition.Groups["name"].Value);

    [GeneratedRegex(@"^[ \t]*\.target\s+sm_(\d{2,3})", RegexOptions.Multiline)]
    private static partial Regex Target();

    [GeneratedRegex(@"^[ \t]*\.(?:version|target|address_size)\b.*", RegexOptions.Multiline)]
    private static partial Regex Header();

    [GeneratedRegex(@"(?<=(?:\.file|\.loc|inlined_at)[ \t]+)\d{1,4}\b")]
    private static partial Regex FileNumber();

    [GeneratedRegex(@"""[^""\n]*""|[\w$%.]+")]
    private static partial Regex QuotedOrName();

    // Compilers indent whatever lies within a function.
    [GeneratedRegex(
        @"^(?<linkage>\.(?:visible|weak|extern|common)\s+)?\.(?:entry|func|global|const|shared)\s+(?>(?:\([^)]*\)|\.\w+|\d+)\s*)*(?<name>[\w$%]+)",
        RegexOptions.Multiline
    )]
    private static partial Regex Definition();
}
