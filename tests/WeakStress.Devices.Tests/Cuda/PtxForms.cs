using System.Text.RegularExpressions;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>Reduces instructions to their forms: the opcode and the kind of each operand, as in "add.s32 b32, b32, #".</summary>
internal static partial class PtxForms
{
    public static IEnumerable<string> Of(string module)
    {
        var declared = Declaration()
            .Matches(module)
            .DistinctBy(match => match.Groups[2].Value)
            .ToDictionary(match => match.Groups[2].Value, match => match.Groups[1].Value);
        return Instruction()
            .Matches(module)
            .Select(match => Operand().Replace(match.Groups[1].Value, operand => Kind(operand.Value)));

        string Kind(string operand) =>
            operand[0] switch
            {
                '%' => declared.GetValueOrDefault(operand)
                    ?? declared.GetValueOrDefault(operand.TrimEnd("0123456789".ToCharArray()))
                    ?? operand,
                '+' => "",
                '$' => "label",
                _ => char.IsAsciiLetter(operand[0]) ? "symbol" : "#",
            };
    }

    public static string Opcode(string form) => form.Split(' ').First(word => word[0] != '@');

    [GeneratedRegex(@"\.reg \.(\w+)\s+(%\w+)")]
    private static partial Regex Declaration();

    [GeneratedRegex(@"^\t([@a-z][^;\n]*);", RegexOptions.Multiline)]
    private static partial Regex Instruction();

    [GeneratedRegex(@"%[\w.]+|\+\d+|(?<=[\s\[])(?!bra\b)[-$\w]+")]
    private static partial Regex Operand();
}
