using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>
/// The place that translation has reached: an instruction, the values that it may name, and the code so far.
/// Operands and results are checked here, so that a damaged module never becomes an ill-formed kernel.
/// </summary>
internal sealed class Translation(SpirvModule module, Instruction start)
{
    public const int MaxLeaves = 1 << 15;

    /// <summary>Calls are inlined and composites spelt out, so a small module could otherwise take any time.</summary>
    private const int MaxWork = 2_000_000;

    private long work;

    public SpirvModule Module { get; } = module;

    public KernelBuilder Code { get; } = new();

    public Instruction At { get; set; } = start;

    /// <summary>The values of the function being inlined.</summary>
    public Dictionary<uint, Value> Locals { get; set; } = [];

    /// <summary>Gives the pointer to a variable of the module.</summary>
    public Func<Instruction, Value>? Globals { get; set; }

    public SpirvType ResultType => Module.Types.Get(At, 0);

    public void Spend(long steps)
    {
        if ((work += steps) > MaxWork)
        {
            throw At.Unsupported($"a shader of more than {MaxWork:N0} operands, once its calls are inlined");
        }
    }

    public void Require(bool holds, string cause)
    {
        if (!holds)
        {
            throw At.Damaged(cause);
        }
    }

    public Value Operand(int index) =>
        OperandOrLargeZero(index) is { IsLargeZero: false } value ? value : throw TooLarge();

    public Value OperandOrLargeZero(int index)
    {
        var id = At[index];
        var value = Locals.GetValueOrDefault(id)
            ?? Module.Constants.GetValueOrDefault(id)
            ?? (Module.Variables.TryGetValue(id, out var variable) ? Globals?.Invoke(variable) : null)
            ?? throw Module.Missing(At, id);
        Spend(1);
        return value;
    }

    public Expr Scalar(int index, ScalarType type) =>
        Operand(index).Parts is [var only] && only.Type == type
            ? only
            : throw At.Damaged($"%{At[index]} is not of the type that it takes");

    /// <summary>An integer operand of any width, read as signed.</summary>
    public Expr Integer(int index, ScalarType type) =>
        Operand(index) is { Type: NumberType { IsInteger: true } number, Parts: [var only] }
            ? Hold(number.SignExtended(only).ConvertTo(type, ConversionKind.Signed))
            : throw At.Damaged($"%{At[index]} is not an integer");

    /// <summary>The value of an operand that must be an integer constant.</summary>
    public uint Literal(int index) =>
        Operand(index).Parts is [Constant { Type: ScalarType.I32 or ScalarType.I64, Bits: <= uint.MaxValue } constant]
            ? (uint)constant.Bits
            : throw At.Damaged($"%{At[index]} is not a 32-bit constant");

    public NumberType ComponentOf(SpirvType type) =>
        type.Component ?? throw At.Damaged($"it takes numbers, and not {type.Name}");

    public List<Leaf> LeavesOf(SpirvType type)
    {
        Spend(type.LeafCount <= MaxLeaves ? type.LeafCount : throw TooLarge());
        return type.Leaves();
    }

    /// <summary>Computes the expression now, so that it can be named many times.</summary>
    public Expr Hold(Expr value)
    {
        Require(value.Descendants().All(KernelChecker.IsWellTyped), "the types of its operands do not suit it");
        var folded = value.Folded();
        return folded is Constant or Variable or StorageAddress or Builtin ? folded : Code.Let("value", folded);
    }

    public Value Zero(SpirvType type) =>
        new(type, [.. LeavesOf(type).Select(leaf => new Constant(leaf.Number.Held, 0))]);

    /// <summary>Fresh variables, for a value that has several definitions.</summary>
    public Value Registers(SpirvType type, string name) =>
        new(type, [.. LeavesOf(type).Select(leaf => new Variable(leaf.Number.Held, name))]);

    public Value Result(IEnumerable<Expr> parts) => Checked(ResultType, new Value(ResultType, [.. parts.Select(Hold)]));

    /// <summary>A result that was computed in wider types, brought back to its own.</summary>
    public Value Rounded(IEnumerable<Expr> parts) =>
        Result(Result(parts).Parts.Zip(LeavesOf(ResultType), (part, leaf) => leaf.Number.Narrowed(Code, part)));

    /// <summary>Applies a function to each component of the operands from one on.</summary>
    public Value Map(int first, int count, Func<Expr[], Expr> function)
    {
        var operands = Enumerable.Range(first, count).Select(Operand).ToList();
        Require(
            ResultType.Component is not null
                && operands.TrueForAll(operand => operand.Parts.Length == ResultType.LeafCount),
            "its operands and its result differ in size"
        );
        return Rounded(
            Enumerable
                .Range(0, operands[0].Parts.Length)
                .Select(index => function([.. operands.Select(operand => operand.Parts[index])]))
        );
    }

    public Value Checked(SpirvType type, Value value) =>
        value.Parts.Select(part => part.Type).SequenceEqual(LeavesOf(type).Select(leaf => leaf.Number.Held))
            ? value
            : throw At.Damaged($"a value is not of the type {type.Name} that it should have");

    public void Define(Value value) => Require(Locals.TryAdd(At[1], value), $"%{At[1]} is defined twice");

    private UnsupportedException TooLarge() => At.Unsupported($"a single value of more than {MaxLeaves:N0} numbers");
}
