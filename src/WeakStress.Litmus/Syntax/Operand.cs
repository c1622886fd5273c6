using WeakStress.Ir;

namespace WeakStress.Litmus.Syntax;

/// <summary>A pure 32-bit value. Operators mean what they do in the kernel language.</summary>
internal abstract record Operand;

internal sealed record Literal(int Value) : Operand;

/// <summary>Registers that a reader makes up have names that start with '#', which no file can write.</summary>
internal sealed record RegisterValue(string Name) : Operand;

internal sealed record Arithmetic(BinaryOp Op, Operand Left, Operand Right) : Operand;

/// <summary>1 when it holds, else 0.</summary>
internal sealed record Comparison(CompareOp Op, Operand Left, Operand Right) : Operand;
