using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>Finds the code that a source has for other chips. A clean result says nothing of that code, so the user must hear of it.</summary>
internal static partial class ArchitectureGuards
{
    private const int PlacesShown = 3;

    /// <param name="isLeftOut">Whether the preprocessor skipped a line.</param>
    /// <returns>Null where all the code is for the chip that was checked.</returns>
    public static string? Note(IReadOnlyList<SourceText> files, Architecture arch, Func<Site, bool> isLeftOut)
    {
        var mentioning = files.Any(file => (arch.IsAmd ? AmdTest() : ChipTest()).IsMatch(file.Text)) ? files : [];
        var lines = mentioning.SelectMany(LinesOf).ToList();
        var macros = MacrosOfChips(lines);
        var guards = Guards(lines, macros, arch.IsAmd ? AmdTest() : ChipComparison(), isLeftOut).ToList();
        if (guards.Count == 0)
        {
            return null;
        }

        var places = guards.Select(guard => $"{guard.Site.File}:{guard.Site.Line}").Distinct().ToList();
        var more = places.Count > PlacesShown ? $" and {places.Count - PlacesShown} more places" : "";
        var others = guards
            .SelectMany(guard => arch.IsAmd ? OtherAmdChips(guard.Text, arch) : OtherChips(guard.Text, arch))
            .Distinct()
            .OrderBy(name => Architecture.Find(name)?.Capability)
            .ThenBy(name => name, StringComparer.Ordinal)
            .Take(PlacesShown)
            .ToList();
        var advice = others.Count == 0 ? "--arch" : "--arch " + string.Join(" or ", others);
        var tested = arch.IsAmd ? "the chip" : "__CUDA_ARCH__";
        return $"only the code for {arch} was checked: tests of {tested} leave out other code at "
            + $"{string.Join(", ", places.Take(PlacesShown))}{more}; check that with {advice}";
    }

    /// <summary>Without comments, and with continued lines joined.</summary>
    private static IEnumerable<Line> LinesOf(SourceText file)
    {
        var bare = CommentOrString().Replace(file.Text, match => new string('\n', match.ValueSpan.Count('\n')));
        var lines = bare.Split('\n');
        for (var index = 0; index < lines.Length; index++)
        {
            var site = new Site(file.Path, index + 1);
            var text = lines[index].Trim();
            while (text.EndsWith('\\') && index + 1 < lines.Length)
            {
                index++;
                text = text[..^1] + lines[index].Trim();
            }

            if (text.Length > 0)
            {
                yield return new Line(site, Directive().Match(text).Groups[1].Value, text);
            }
        }
    }

    /// <summary>The macros that stand for the chip or for a test of it, with their definitions.</summary>
    private static Dictionary<string, string> MacrosOfChips(List<Line> lines)
    {
        var macros = new Dictionary<string, string>();
        foreach (var line in lines.Where(line => line.Directive == "define"))
        {
            var text = Expanded(line.Text, macros);
            if (
                (text.Contains("__CUDA_ARCH_", StringComparison.Ordinal) || AmdTest().IsMatch(text))
                && Word().Matches(line.Text) is [_, var name, ..]
            )
            {
                macros.TryAdd(name.Value, line.Text[(name.Index + name.Length)..].Trim());
            }
        }

        return macros;
    }

    private static string Expanded(string text, Dictionary<string, string> macros) =>
        macros.Count == 0 ? text : Word().Replace(text, word => macros.GetValueOrDefault(word.Value, word.Value));

    private static IEnumerable<Line> Guards(
        List<Line> lines,
        Dictionary<string, string> macros,
        Regex test,
        Func<Site, bool> isLeftOut
    )
    {
        // For each open #if, the conditions of its branches so far.
        var open = new Stack<Line>();
        foreach (var line in lines)
        {
            var expanded = line with { Text = Expanded(line.Text, macros) };
            switch (line.Directive)
            {
                case "if" or "ifdef" or "ifndef":
                    open.Push(expanded);
                    break;
                case "elif" when open.TryPop(out var earlier):
                    open.Push(earlier with { Text = $"{earlier.Text} {expanded.Text}" });
                    break;
                case "endif":
                    open.TryPop(out _);
                    break;
                case "else" or "elif" or "error" or "warning" or "pragma":
                    break;
                case var _ when isLeftOut(line.Site):
                    // The #if that leaves a line out is the innermost one that the preprocessor reached.
                    var reached = open.FirstOrDefault(guard => !isLeftOut(guard.Site));
                    if (reached is not null && test.IsMatch(reached.Text))
                    {
                        yield return reached;
                    }

                    break;
                case "" when test == ChipComparison() && test.IsMatch(expanded.Text):
                    yield return expanded;
                    break;
            }
        }
    }

    private static IEnumerable<string> OtherChips(string condition, Architecture arch)
    {
        foreach (Match test in ChipComparison().Matches(condition))
        {
            if (!int.TryParse(test.Groups["number"].ValueSpan, CultureInfo.InvariantCulture, out var number))
            {
                continue;
            }

            var capability = test.Groups["times10"].Success ? number / 10 : number;
            var name = $"sm_{capability}{(test.Groups["specific"].Success ? "a" : "")}";
            var isOther = test.Groups["specific"].Success ? name != arch.Name : capability > arch.Capability;
            if (isOther && Architecture.Find(name) is not null)
            {
                yield return name;
            }
        }
    }

    private static IEnumerable<string> OtherAmdChips(string condition, Architecture arch) =>
        AmdTest()
            .Matches(condition)
            .Select(test => test.Groups["chip"].Value)
            .Where(name => name != arch.Name && Architecture.Find(name) is not null);

    [GeneratedRegex(@"__(?<chip>gfx\w+?)__|__GFX\d+__|__AMDGCN_WAVEFRONT_SIZE")]
    private static partial Regex AmdTest();

    [GeneratedRegex(@"__CUDA_(HAS_)?ARCH_|NV_(PROVIDES|IS_EXACTLY|HAS_FEATURE)_SM_")]
    private static partial Regex ChipTest();

    [GeneratedRegex(
        @"__CUDA_ARCH(_SPECIFIC|_FAMILY_SPECIFIC)?__[\s)]*([<>]=?|[=!]=)[\s(]*(?<times10>)(?<number>[1-9]\d{2,3}\b|[A-Za-z_])"
            + @"|\b(?<times10>)(?<number>[1-9]\d{2,3})[\s)]*([<>]=?|[=!]=)[\s(]*__CUDA_ARCH__"
            + @"|__CUDA_ARCH__\s*/\s*10+"
            + @"|(?<specific>)(__CUDA_ARCH_FEAT_SM|NV_HAS_FEATURE_SM_|__CUDA_ARCH_HAS_FEATURE__\(SM|__CUDA_HAS_ARCH_\w+\()(?<number>\d{2,3})"
            + @"|NV_(PROVIDES|IS_EXACTLY)_SM_(?<number>\d{2,3})"
    )]
    private static partial Regex ChipComparison();

    [GeneratedRegex(@"//[^\n]*|/\*[\s\S]*?\*/|""(\\.|[^""\\\n])*""", RegexOptions.NonBacktracking)]
    private static partial Regex CommentOrString();

    [GeneratedRegex(@"^#\s*(\w+)")]
    private static partial Regex Directive();

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();

    /// <param name="Directive">Empty for code.</param>
    private sealed record Line(Site Site, string Directive, string Text);
}
