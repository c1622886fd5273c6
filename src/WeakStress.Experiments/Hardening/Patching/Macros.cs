using System.Text.RegularExpressions;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>The definitions of macros in the user's files, by their text alone. Of several for one name, only a trial tells which is in force.</summary>
internal sealed partial class Macros(IEnumerable<SourceFile> files)
{
    private const int MostDefinitions = 8;

    private readonly ILookup<string, Body> bodies = files
        .SelectMany(
            file => Definition().Matches(file.Code),
            (file, match) =>
                (
                    Name: match.Groups["name"].Value,
                    Body: new Body(file, match.Groups["body"].Index, match.Index + match.Length)
                )
        )
        .ToLookup(definition => definition.Name, definition => definition.Body);

    /// <summary>The bodies of the macro whose name is at the offset, then of those that it uses.</summary>
    public IEnumerable<Body> UsedAt(SourceFile file, int offset)
    {
        var found = bodies[Name().Match(file.Code, offset) is var name && name.Index == offset ? name.Value : ""]
            .ToList();
        for (var index = 0; index < found.Count && found.Count < MostDefinitions; index++)
        {
            var (inside, start, end) = found[index];
            found.AddRange(
                Name().Matches(inside.Code[start..end]).SelectMany(word => bodies[word.Value]).Except(found).ToList()
            );
        }

        return found.Take(MostDefinitions);
    }

    [GeneratedRegex(@"#[ \t]*define[ \t]+(?<name>\w+)(?:\([^)]*\))?(?<body>(?>\\\r?\n|[^\r\n])*)")]
    private static partial Regex Definition();

    [GeneratedRegex(@"\w+")]
    private static partial Regex Name();

    [GeneratedRegex(@"\G[\s\\]*(?:else\b|$)")]
    private static partial Regex NoNewStatement();

    internal sealed record Body(SourceFile File, int Start, int End)
    {
        /// <summary>The places between its statements. None is at its very end, where a second statement would change the meaning of "if (c) MACRO".</summary>
        public IEnumerable<Spot> Gaps()
        {
            var (code, parentheses) = (File.Code[Start..End], 0);
            for (var index = 0; index < code.Length; index++)
            {
                parentheses += code[index] switch
                {
                    '(' => 1,
                    ')' => -1,
                    _ => 0,
                };
                if (
                    parentheses == 0
                    && code[index] is ';' or '{' or '}'
                    && !NoNewStatement().IsMatch(code, index + 1)
                    && (code[index] != '}' || IsInBraces(code, index))
                )
                {
                    yield return new Spot(SpotKind.InMacro, File.SiteAt(Start + index + 1));
                }
            }
        }

        private static bool IsInBraces(string code, int index) =>
            code.AsSpan(0, index + 1).Count('{') > code.AsSpan(0, index + 1).Count('}');
    }
}
