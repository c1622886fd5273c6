using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Writes changes into one file as its author would have: in its indentation, its braces and its line ends.</summary>
internal sealed partial class EditWriter
{
    private readonly SourceFile file;
    private readonly SourceLanguage language;
    private readonly List<(TextEdit Edit, int Rank)> edits = [];

    private EditWriter(SourceFile file, SourceLanguage language) => (this.file, this.language) = (file, language);

    /// <exception cref="InputException">The changes were made for another text, or were damaged in storage.</exception>
    public static EditedFile Write(SourceFile file, SourceLanguage language, IEnumerable<FenceChange> changes)
    {
        if (changes.Select(change => change.Spot).FirstOrDefault(spot => !Fits(file, spot)) is { } misfit)
        {
            throw new InputException(misfit.Site, "a stored fence does not fit the text here");
        }

        var writer = new EditWriter(file, language);
        var byKind = changes.ToLookup(change =>
            change.Spot.Kind is SpotKind.BeforeStatement or SpotKind.AfterStatement or SpotKind.BeforeReturning
        );
        foreach (var change in byKind[false])
        {
            writer.WriteWithin(change);
        }

        foreach (var statement in byKind[true].GroupBy(change => (change.Spot.Site, change.Spot.End)))
        {
            writer.WriteAround([.. statement]);
        }

        writer.IncludeLibrary();
        writer.EnableSubgroups();
        ImmutableArray<TextEdit> edits =
        [
            .. writer.edits.OrderBy(edit => (edit.Edit.Start, edit.Edit.End, edit.Rank)).Select(edit => edit.Edit),
        ];
        return
            edits.Zip(edits.Skip(1)).FirstOrDefault(pair => pair.First.End > pair.Second.Start).Second
                is { } overlapping
            ? throw new InputException(file.SiteAt(overlapping.Start), "two changes overlap here")
            : new EditedFile(file, edits);
    }

    private static bool Fits(SourceFile file, Spot spot) =>
        spot.Kind is SpotKind.InClause or SpotKind.InMacro
        || (
            spot.End is { } end
            && file.OffsetOf(end) - file.OffsetOf(spot.Site)
                > (spot.Kind == SpotKind.BeforeReturning ? "return".Length : 0)
        );

    // Where edits meet at one offset, inner statements are closed first, and then the next is opened.
    private void Close(int statementStart, int offset, string text, Spot? fence = null) =>
        edits.Add((new TextEdit(offset, offset, text, fence), -statementStart));

    private void Open(int offset, string text, Spot? fence = null) =>
        edits.Add((new TextEdit(offset, offset, text, fence), 1));

    // Before a statement the barrier comes first, and after it the fence: so the fence serves all the threads that meet.
    private static bool ComesSecond(FenceChange change) =>
        change.Spot.IsBarrier != (change.Spot.Kind == SpotKind.BeforeStatement);

    private string Statement(FenceChange change) => FenceSpelling.Call(language, change) + ";";

    private void WriteWithin(FenceChange change)
    {
        var spot = change.Spot;
        var (start, end) = (file.OffsetOf(spot.Site), file.OffsetOf(spot.End ?? spot.Site));
        switch (spot.Kind)
        {
            case SpotKind.BodyStart when file.EndsLine(start + 1):
                Close(
                    start + 1,
                    file.EndOfLine(start),
                    file.LineEndNear(start) + IndentWithin(start, end) + Statement(change),
                    spot
                );
                break;
            case SpotKind.BodyStart:
                Close(start + 1, start + 1, " " + Statement(change), spot);
                break;
            case SpotKind.BodyEnd when file.StartsLine(end - 1):
                Open(
                    file.StartOfLine(end - 1),
                    IndentWithin(start, end) + Statement(change) + file.LineEndNear(start),
                    spot
                );
                break;
            case SpotKind.BodyEnd:
                Open(end - 1, Statement(change) + " ", spot);
                break;
            case SpotKind.InClause:
                Open(start, FenceSpelling.Call(language, change) + ", ", spot);
                break;
            case SpotKind.InMacro:
                Open(start, " " + Statement(change), spot);
                break;
            default:
                edits.Add(
                    (new TextEdit(start, end, ExistingCalls.Rewrite(file.Text[start..end], language, change)), 1)
                );
                break;
        }
    }

    private void WriteAround(List<FenceChange> changes)
    {
        var spot = changes[0].Spot;
        var (start, end) = (file.OffsetOf(spot.Site), file.OffsetOf(spot.End!));
        while (file.IsInDirective(start) && start < end)
        {
            start = file.NextCode(file.EndOfLine(start));
        }

        var (ownLine, indent, lineEnd) = (file.StartsLine(start), file.IndentAt(start), file.LineEndNear(start));
        var top = ownLine ? AbovePragmas(file.StartOfLine(start)) : start;
        var closesBelow = file.EndsLine(end) && (ownLine || !spot.IsBraceless || file.StartOfLine(end) > start);
        var bottom = closesBelow ? file.EndOfLine(end) : end;
        var outerIndent = ownLine ? IndentOutside(top, indent) : indent;
        if (spot.IsBraceless)
        {
            var header = file.EndOfCodeBefore(top);
            var (offset, brace) =
                !ownLine ? (start, "{ ")
                : file.OpensBracesBelow || file.IsInDirective(header) ? (top, outerIndent + "{" + lineEnd)
                : (header, " {");
            Open(offset, brace);
        }

        foreach (var change in changes.OrderBy(change => change.Spot.Kind).ThenBy(ComesSecond))
        {
            if (change.Spot.Kind == SpotKind.BeforeStatement)
            {
                Open(top, ownLine ? indent + Statement(change) + lineEnd : Statement(change) + " ", change.Spot);
                continue;
            }

            Append(indent, Statement(change), change.Spot);
            if (change.Spot.Kind == SpotKind.BeforeReturning)
            {
                var name = Enumerable
                    .Range(1, int.MaxValue)
                    .Select(number => number == 1 ? "result" : $"result{number}")
                    .First(word => !Regex.IsMatch(file.Code, $@"\b{word}\b"));
                var type = language is SourceLanguage.Cuda or SourceLanguage.Hip
                    ? "auto"
                    : $"__typeof__({file.Text[(start + "return".Length)..(end - 1)].Trim()})";
                edits.Add((new TextEdit(start, start + "return".Length, $"{type} {name} ="), 1));
                Append(indent, $"return {name};");
            }
        }

        if (spot.IsBraceless)
        {
            Append(outerIndent, "}");
        }

        void Append(string margin, string text, Spot? fence = null) =>
            Close(start, bottom, closesBelow ? lineEnd + margin + text : " " + text, fence);
    }

    // A pragma belongs to the loop below it.
    private int AbovePragmas(int lineStart)
    {
        while (
            file.EndOfCodeBefore(lineStart) is var above
            && file.Code.AsSpan(file.StartOfLine(above)..above) is var line
            && Pragma().IsMatch(line)
        )
        {
            lineStart = file.StartOfLine(above);
        }

        return lineStart;
    }

    /// <summary>The indentation of the if or the loop whose body starts here.</summary>
    private string IndentOutside(int offset, string inner)
    {
        for (offset = file.EndOfCodeBefore(offset); offset > 0; offset = file.EndOfCodeBefore(file.StartOfLine(offset)))
        {
            if (!file.IsInDirective(offset) && Header().IsMatch(file.Code.AsSpan(file.StartOfLine(offset)..offset)))
            {
                return file.IndentAt(offset);
            }
        }

        return inner;
    }

    private string IndentWithin(int open, int end)
    {
        var first = file.NextCode(open + 1);
        while (first < end && file.IsInDirective(first))
        {
            first = file.NextCode(file.EndOfLine(first));
        }

        return first < end - 1 && file.StartsLine(first)
            ? file.IndentAt(first)
            : file.IndentAt(end - 1) + file.IndentStep;
    }

    // It follows the first includes, since a precompiled header must stay first, and stays outside every namespace and condition but the guard.
    private void IncludeLibrary()
    {
        var users = edits
            .Where(edit => edit.Edit.Text.Contains("cuda::atomic_thread_fence", StringComparison.Ordinal))
            .ToList();
        if (users.Count == 0 || Library().IsMatch(file.Code.AsSpan(0, users.Min(edit => edit.Edit.Start))))
        {
            return;
        }

        const string Line = "#include <cuda/atomic>";
        var (head, lineEnd) = (Head().Match(file.Code), file.LineEndNear(0));
        if (head.Length > 0)
        {
            Open(head.Length, (head.Groups["include"].Success ? lineEnd : lineEnd + lineEnd) + Line);
            return;
        }

        // A comment that touches the first code is about that code, so the line goes above both.
        var gap = Gap().Match(file.Text, 0, file.NextCode(0));
        while (gap.Success && !file.Code.AsSpan(gap.Index, gap.Length).ContainsAny('\r', '\n'))
        {
            gap = gap.NextMatch();
        }

        Open(gap.Success ? file.StartOfLine(gap.Index + gap.Length) : 0, Line + lineEnd + lineEnd);
    }

    private void EnableSubgroups()
    {
        var isNeeded = edits.Exists(edit => edit.Edit.Text.Contains("subgroupBarrier", StringComparison.Ordinal));
        if (
            isNeeded
            && !SubgroupExtension().IsMatch(file.Code)
            && Version().Match(file.Code) is { Success: true } version
        )
        {
            Open(
                file.EndOfLine(version.Index),
                file.LineEndNear(version.Index) + "#extension GL_KHR_shader_subgroup_basic : require"
            );
        }
    }

    [GeneratedRegex(@"#\s*extension\s+GL_KHR_shader_subgroup_")]
    private static partial Regex SubgroupExtension();

    [GeneratedRegex(@"#[ \t]*version\b")]
    private static partial Regex Version();

    [GeneratedRegex(@"^\s*#\s*pragma\b")]
    private static partial Regex Pragma();

    [GeneratedRegex(@"\b(?:if|else|for|while|do)\b")]
    private static partial Regex Header();

    [GeneratedRegex(@"#\s*include\s*<cuda/atomic>")]
    private static partial Regex Library();

    [GeneratedRegex(
        @"\A(?:\s*#\s*pragma\s+once[^\r\n]*|\s*#\s*ifndef\s+(?<guard>\w+)\s*#\s*define\s+\k<guard>[ \t]*(?=[\r\n])(?!\s*#\s*e))?(?<include>\s*#\s*include\b[^\r\n]*)*"
    )]
    private static partial Regex Head();

    [GeneratedRegex(@"(?>\r\n?|\n)(?:[ \t]*(?>\r\n?|\n))+")]
    private static partial Regex Gap();
}
