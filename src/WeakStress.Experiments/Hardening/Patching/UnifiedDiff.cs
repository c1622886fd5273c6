using System.Text;
using DiffPlex;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>A patch that <c>git apply</c> and <c>patch -p1</c> take.</summary>
/// <param name="Bytes">With each file's lines in that file's own encoding.</param>
/// <param name="Folder">Where to apply it.</param>
internal sealed record UnifiedDiff(string Text, ImmutableArray<byte> Bytes, string Folder)
{
    private const int Context = 3;

    /// <param name="folder">Where the patch should apply. Neither tool follows "..", so for a file outside it, a folder that holds both is used.</param>
    public static UnifiedDiff Of(IReadOnlyList<EditedFile> files, string folder)
    {
        var paths = files.Select(file => RealPath(file.Original.Path)).ToList();
        var wanted = RealPath(folder);
        var root = wanted;
        while (paths.Exists(path => Relative(root, path).StartsWith("../", StringComparison.Ordinal)))
        {
            root = Path.GetDirectoryName(root)!;
        }

        // There is no "diff --git" line: with one, git takes paths from the top of the repository, and skips them in silence anywhere else.
        var parts = files
            .Zip(paths, (file, path) =>
                (
                    Header: $"--- {Name("a/" + Relative(root, path))}\n+++ {Name("b/" + Relative(root, path))}\n",
                    Hunks: Hunks(file),
                    file.Original
                )
            )
            .ToList();
        return new UnifiedDiff(
            string.Concat(parts.Select(part => part.Header + part.Hunks)),
            [
                .. parts.SelectMany(part =>
                    Encoding.UTF8.GetBytes(part.Header).Concat(part.Original.PatchEncoding!.GetBytes(part.Hunks))
                ),
            ],
            root == wanted ? folder : root
        );
    }

    /// <summary>With every symbolic link followed, since neither tool writes through one.</summary>
    public static string RealPath(string path)
    {
        var full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } parent)
        {
            return full;
        }

        var inRealFolder = Path.Combine(RealPath(parent), Path.GetFileName(full));
        return Path.Exists(inRealFolder) && File.ResolveLinkTarget(inRealFolder, returnFinalTarget: true) is { } target
            ? RealPath(target.FullName)
            : inRealFolder;
    }

    private static string Relative(string root, string path) =>
        Path.GetRelativePath(root, path).Replace(Path.DirectorySeparatorChar, '/');

    private static string Name(string path) =>
        path.Any(character => character is '"' or '\\' or < ' ')
            ? $"\"{string.Concat(path.Select(character => character is '"' or '\\' or < ' ' ? "\\" + Convert.ToString(character, 8).PadLeft(3, '0') : $"{character}"))}\""
        : path.Contains(' ', StringComparison.Ordinal) ? path + "\t"
        : path;

    private static string Hunks(EditedFile file)
    {
        var lines = Compare(file);
        var changed = lines.Index().Where(line => line.Item.Mark != ' ').Select(line => line.Index).ToList();
        var text = new StringBuilder();
        for (var first = 0; first < changed.Count; )
        {
            var last = first;
            while (last + 1 < changed.Count && changed[last + 1] - changed[last] <= (2 * Context) + 1)
            {
                last++;
            }

            var (start, end) = (
                Math.Max(0, changed[first] - Context),
                Math.Min(lines.Count, changed[last] + Context + 1)
            );
            text.Append("@@ -").Append(Extent('+')).Append(" +").Append(Extent('-')).Append(" @@\n");
            foreach (var (mark, line) in lines[start..end])
            {
                text.Append(mark).Append(line).Append(line.EndsWith('\n') ? "" : "\n\\ No newline at end of file\n");
            }

            first = last + 1;

            string Extent(char absent) =>
                $"{lines.Take(start).Count(line => line.Mark != absent) + 1},{lines[start..end].Count(line => line.Mark != absent)}";
        }

        return text.ToString();
    }

    private static List<(char Mark, string Line)> Compare(EditedFile file)
    {
        var mark = file.Original.HasByteOrderMark ? "\uFEFF" : "";
        var diff = Differ.Instance.CreateDiffs(
            mark + file.Original.Text,
            mark + file.Edited.Text,
            ignoreWhiteSpace: false,
            ignoreCase: false,
            new WholeLines()
        );
        var lines = new List<(char, string)>();
        var done = 0;
        foreach (var block in diff.DiffBlocks)
        {
            Add(' ', diff.PiecesOld, done, block.DeleteStartA - done);
            Add('-', diff.PiecesOld, block.DeleteStartA, block.DeleteCountA);
            Add('+', diff.PiecesNew, block.InsertStartB, block.InsertCountB);
            done = block.DeleteStartA + block.DeleteCountA;
        }

        Add(' ', diff.PiecesOld, done, diff.PiecesOld.Count - done);
        return lines;

        void Add(char sign, IReadOnlyList<string> pieces, int start, int count) =>
            lines.AddRange(Enumerable.Range(start, count).Select(index => (sign, pieces[index])));
    }

    /// <summary>Lines with their endings. To both tools only a line feed ends one, where DiffPlex would also take a carriage return.</summary>
    private sealed class WholeLines : IChunker
    {
        public IReadOnlyList<string> Chunk(string text)
        {
            var parts = text.Split('\n');
            var ended = parts[..^1].Select(line => line + "\n");
            return parts[^1].Length == 0 ? [.. ended] : [.. ended, parts[^1]];
        }
    }
}
