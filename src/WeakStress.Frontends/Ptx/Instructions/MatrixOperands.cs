using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>The modifiers and operands that the tensor cores' instructions share.</summary>
internal static partial class MatrixOperands
{
    private static readonly Dictionary<string, MatrixElement> ByName = Enum.GetValues<MatrixElement>()
        .ToDictionary(element => element.Name());

    public static (int M, int N, int K) TakeShape(this Step step)
    {
        var shape = step.Instruction.Modifiers.Select(each => Shape().Match(each)).FirstOrDefault(each => each.Success)
            ?? throw step.Unsupported();
        step.Take(shape.Value);
        return (Size(1), Size(2), Size(3));

        int Size(int group) => int.Parse(shape.Groups[group].ValueSpan, CultureInfo.InvariantCulture);
    }

    public static List<MatrixElement> TakeElementTypes(this Step step)
    {
        step.TakeAll(ByName.ContainsKey);
        return [.. step.Instruction.Modifiers.Where(ByName.ContainsKey).Select(name => ByName[name])];
    }

    /// <summary>Old modules leave out .aligned, and mean it.</summary>
    public static void TakeSyncAligned(this Step step)
    {
        step.Take(".aligned");
        if (!step.Take(".sync"))
        {
            throw step.Malformed("needs .sync");
        }
    }

    public static Expr[] ReadRegisters(this Step step, int operand, int count, MatrixElement element) =>
        [.. step.Elements(operand, count).Select(register => step.Read(register, TypeOf(element)))];

    public static void WriteRegisters(this Step step, List<Variable> values, MatrixElement element)
    {
        foreach (var (register, value) in step.Elements(0, values.Count).Zip(values))
        {
            step.Write(register, TypeOf(element), value);
        }
    }

    private static PtxType TypeOf(MatrixElement element) => element == MatrixElement.F64 ? PtxType.F64 : PtxType.U32;

    [GeneratedRegex(@"^\.m([0-9]{1,3})n([0-9]{1,3})k([0-9]{1,3})$")]
    private static partial Regex Shape();
}
