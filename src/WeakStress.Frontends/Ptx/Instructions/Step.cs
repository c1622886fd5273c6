using WeakStress.Base;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>
/// One instruction while it is translated. Its modifiers are taken one by one, and any that is left over refuses it,
/// so that none is passed over in silence.
/// </summary>
/// <param name="index">Its place in the function.</param>
internal sealed partial class Step(Frame frame, Instruction instruction, int index = 0)
{
    private readonly List<string> modifiers = [.. instruction.Modifiers];
    private int operandsUsed;

    public Frame Frame { get; } = frame;

    public Instruction Instruction { get; } = instruction;

    public int Index { get; } = index;

    public string Opcode => Instruction.Opcode;

    public int OperandCount => Instruction.Operands.Length;

    public KernelBuilder Code => Frame.Translation.Code;

    public Site Place => Frame.Translation.Sites.ToBlame(Instruction);

    private string Spelling => Opcode + string.Concat(Instruction.Modifiers);

    public Operand this[int operand]
    {
        get
        {
            Skip(operand);
            return Instruction.Operands[operand];
        }
    }

    public void Skip(int operand) =>
        operandsUsed =
            operand < OperandCount ? Math.Max(operandsUsed, operand + 1) : throw Malformed("has too few operands");

    public bool Take(string modifier) => modifiers.Remove(modifier);

    public string? TakeOneOf(params ReadOnlySpan<string> choices)
    {
        foreach (var choice in choices)
        {
            if (Take(choice))
            {
                return choice;
            }
        }

        return null;
    }

    public void TakeAll(Predicate<string> matches) => modifiers.RemoveAll(matches);

    /// <summary>Whether the next type is of such a kind.</summary>
    public bool Has(TypeKind kinds) => (NextType()?.Kind & kinds) > 0;

    public PtxType TakeType(TypeKind kinds, int leastBits = 1, int mostBits = 64) =>
        NextType() is { } type
        && (type.Kind & kinds) != 0
        && type.Bits >= leastBits
        && type.Bits <= mostBits
        && Take(type.Name)
            ? type
            : throw Unsupported();

    public void Finish()
    {
        if (modifiers.Count > 0)
        {
            throw Unsupported();
        }

        if (operandsUsed < OperandCount)
        {
            throw Malformed("has too many operands");
        }
    }

    public UnsupportedException Unsupported(string? detail = null) =>
        new($"the PTX instruction {Spelling}{(detail is null ? "" : " " + detail)}", Place);

    public InputException Malformed(string cause) => new(Place, $"{Spelling} {cause}");

    /// <summary>For a value that is used more than once.</summary>
    public Expr Hold(Expr value) => Code.Hold(value);

    private PtxType? NextType()
    {
        foreach (var modifier in modifiers)
        {
            if (PtxType.Find(modifier) is { } type)
            {
                return type;
            }
        }

        return null;
    }
}
