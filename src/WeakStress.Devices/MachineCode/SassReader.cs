using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Devices.MachineCode;

/// <summary>
/// Reads what nvdisasm prints with encodings and lines, for sm_70 and later. A wait is not in an instruction's text:
/// a load names one of six scoreboards in its upper word, and a later instruction has a mask of those that it waits on.
/// </summary>
internal static partial class SassReader
{
    public const int OldestCapability = 70;

    private const int Scoreboards = 6;
    private const int ResultScoreboardShift = 46;
    private const int WaitMaskShift = 52;

    public static ImmutableArray<MachineInstruction> Read(string listing)
    {
        var code = ImmutableArray.CreateBuilder<MachineInstruction>();
        var pending = Enumerable.Range(0, Scoreboards).Select(_ => new List<int>()).ToArray();
        int? statement = null;
        foreach (Match match in LineOrInstruction().Matches(listing))
        {
            if (match.Groups["line"].Success)
            {
                statement = int.Parse(match.Groups["line"].ValueSpan, CultureInfo.InvariantCulture);
                continue;
            }

            var text = match.Groups["text"].Value;
            var upper = ulong.Parse(
                match.Groups["upper"].ValueSpan,
                NumberStyles.HexNumber,
                CultureInfo.InvariantCulture
            );
            var awaited = pending
                .Where((_, board) => ((upper >> (WaitMaskShift + board)) & 1) == 1 || IsCountedWait(text, board))
                .ToList();
            code.Add(
                new MachineInstruction(text, KindOf(match.Groups["opcode"].Value))
                {
                    Statement = statement,
                    WaitsFor = [.. awaited.SelectMany(accesses => accesses)],
                }
            );
            awaited.ForEach(accesses => accesses.Clear());
            if (code[^1].IsAccess)
            {
                pending.ElementAtOrDefault((int)((upper >> ResultScoreboardShift) & 7))?.Add(code.Count - 1);
            }
        }

        return code.ToImmutable();
    }

    /// <summary>The listing with each note of a line replaced, or dropped where the function gives null.</summary>
    public static string WithComments(string listing, Func<int, string?> commentOn) =>
        LineNote()
            .Replace(listing, match =>
                commentOn(int.Parse(match.Groups["line"].ValueSpan, CultureInfo.InvariantCulture)) is { } comment
                    ? $"\t// {comment}\n"
                    : ""
            );

    private static bool IsCountedWait(string text, int board) =>
        text.Contains($"DEPBAR.LE SB{board}, 0x0", StringComparison.Ordinal);

    private static InstructionKind KindOf(string opcode) =>
        opcode switch
        {
            "LD" or "LDG" or "LDS" => InstructionKind.Load,
            "ST" or "STG" or "STS" => InstructionKind.Store,
            "ATOM" or "ATOMG" or "ATOMS" or "RED" or "REDG" => InstructionKind.Atomic,
            "MEMBAR" or "BAR" => InstructionKind.Fence,
            _ => InstructionKind.Other,
        };

    [GeneratedRegex("""\t//## File "[^"\n]*", line (?<line>\d+)[^\n]*\n""")]
    private static partial Regex LineNote();

    [GeneratedRegex(
        """//## File "[^"\n]*", line (?<line>\d+)|/\*[0-9a-f]{4,}\*/ +(?<text>(@\S+ +)?(?<opcode>[A-Z0-9_]+)[^;\n]*?) *; */\* 0x[0-9a-f]{16} \*/\s+/\* 0x(?<upper>[0-9a-f]{16}) \*/"""
    )]
    private static partial Regex LineOrInstruction();
}
