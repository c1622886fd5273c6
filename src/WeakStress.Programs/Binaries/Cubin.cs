using System.Text;

namespace WeakStress.Programs.Binaries;

/// <summary>
/// A cubin that was built with line information holds its PTX, but without the .loc lines. Two tables lead from its machine code to the
/// PTX and to the source, so joining them gives those back.
/// </summary>
internal static class Cubin
{
    private const int DeepestInlining = 64;

    /// <returns>Null where it holds none.</returns>
    public static string? PtxOf(byte[] cubin)
    {
        using var stream = new MemoryStream(cubin);
        var elf = ElfFile.Open(stream);
        if (elf?.Section(".nv_debug_ptx_txt") is not { } text)
        {
            return null;
        }

        var lines = Encoding.UTF8.GetString(text).Split('\0');
        var toPtx = LineProgram.Read(elf.Section(".nv_debug_line_sass") ?? []);
        var toSource = LineProgram.Read(elf.Section(".debug_line") ?? []);
        OrderedDictionary<string, int> files = [];
        var origins = toPtx.Count == toSource.Count ? toPtx.Zip(toSource, Join).SelectMany(pairs => pairs) : [];
        var located = origins
            .Where(origin => StartsInstruction(lines, origin.Index))
            .DistinctBy(origin => origin.Index)
            .ToList();
        foreach (var (index, source) in located)
        {
            lines[index] = Locations(source, files, DeepestInlining) + lines[index];
        }

        return string.Join('\n', lines.Concat(files.Select(file => $".file {file.Value} \"{Escaped(file.Key)}\"")));
    }

    /// <summary>For each row of one function's first table, the index of its line of PTX and the row of the second that holds for it.</summary>
    private static IEnumerable<(int Index, LineRow Source)> Join(List<LineRow> toPtx, List<LineRow> toSource)
    {
        var next = 0;
        foreach (var row in toPtx)
        {
            while (next < toSource.Count && toSource[next].Address <= row.Address)
            {
                next++;
            }

            if (next > 0 && toSource[next - 1] is { Line: > 0, File.Length: > 0 } source)
            {
                yield return (row.Line - 1, source);
            }
        }
    }

    private static bool StartsInstruction(string[] lines, int index)
    {
        if (
            index < 1
            || index >= lines.Length
            || lines[index].TrimStart() is not ['@' or '{' or (>= 'a' and <= 'z'), ..]
        )
        {
            return false;
        }

        var before = Array.FindLastIndex(lines, index - 1, line => !string.IsNullOrWhiteSpace(line));
        return before >= 0 && lines[before].TrimEnd()[^1] is ';' or ':' or '{' or '}';
    }

    /// <summary>A .loc may name as its caller only a place that an earlier one has stated.</summary>
    private static string Locations(LineRow row, OrderedDictionary<string, int> files, int depth)
    {
        return row.InlinedAt is { Line: > 0, File.Length: > 0 } call && depth > 0
            ? $"{Locations(call, files, depth - 1)}.loc {Place(row)}, function_name inlined, inlined_at {Place(call)} "
            : $".loc {Place(row)} ";

        string Place(LineRow place)
        {
            files.TryAdd(place.File, files.Count + 1);
            return $"{files[place.File]} {place.Line} 0";
        }
    }

    private static string Escaped(string path) =>
        path.Replace(@"\", @"\\", StringComparison.Ordinal)
            .Replace("\"", "\\\"", StringComparison.Ordinal)
            .ReplaceLineEndings(" ");
}
