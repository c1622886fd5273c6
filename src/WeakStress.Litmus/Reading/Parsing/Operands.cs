using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>The operands that several dialects build.</summary>
internal static class Operands
{
    public static Literal Zero { get; } = new(0);

    public static Literal One { get; } = new(1);

    public static Operand Negated(Operand value) =>
        value is Literal literal ? new Literal(unchecked(-literal.Value)) : new Arithmetic(BinaryOp.Sub, Zero, value);

    public static Operand Inverted(Operand value) => new Arithmetic(BinaryOp.Xor, value, new Literal(-1));

    public static Operand IsNonZero(Operand value) =>
        value as Comparison ?? new Comparison(CompareOp.NotEqual, value, Zero);

    public static Operand IsZero(Operand value) =>
        value switch
        {
            Comparison { Op: CompareOp.Equal } test => test with { Op = CompareOp.NotEqual },
            Comparison { Op: CompareOp.NotEqual } test => test with { Op = CompareOp.Equal },
            Comparison { Op: CompareOp.Less } test => new Comparison(CompareOp.LessOrEqual, test.Right, test.Left),
            Comparison { Op: CompareOp.LessOrEqual } test => new Comparison(CompareOp.Less, test.Right, test.Left),
            _ => new Comparison(CompareOp.Equal, value, Zero),
        };

    /// <summary>The signed comparison that C writes with this symbol, or null if it is none.</summary>
    public static Comparison? Compare(string symbol, Operand left, Operand right) =>
        symbol switch
        {
            "==" => new(CompareOp.Equal, left, right),
            "!=" => new(CompareOp.NotEqual, left, right),
            "<" => new(CompareOp.Less, left, right),
            "<=" => new(CompareOp.LessOrEqual, left, right),
            ">" => new(CompareOp.Less, right, left),
            ">=" => new(CompareOp.LessOrEqual, right, left),
            _ => null,
        };

    /// <summary>The read-modify-write that PTX, Vulkan, C and x86 all give this name, or null. Subtracting adds the negation.</summary>
    public static (AtomicOp Op, Operand Value)? Update(string name, Operand value) =>
        name switch
        {
            "add" => (AtomicOp.Add, value),
            "sub" => (AtomicOp.Add, Negated(value)),
            "and" => (AtomicOp.And, value),
            "or" => (AtomicOp.Or, value),
            "xor" => (AtomicOp.Xor, value),
            "min" => (AtomicOp.Min, value),
            "max" => (AtomicOp.Max, value),
            _ => null,
        };
}
