using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>What a C expression stands for, before it is known whether it is read, assigned to or dropped.</summary>
internal abstract record CValue(Token Token);

internal sealed record CNumber(Token Token, Operand Value) : CValue(Token);

internal sealed record CVariable(Token Token) : CValue(Token);

/// <summary>"&amp;r0", which only a compare-exchange can take.</summary>
internal sealed record CVariableAddress(CVariable Variable) : CValue(Variable.Token);

internal sealed record CPointer(Token Token, string Location, Operand? Index = null) : CValue(Token);

/// <summary>"*x" or "x[i]".</summary>
internal sealed record CPointee(CPointer Pointer) : CValue(Pointer.Token);

/// <summary>The result of a function that gives none.</summary>
internal sealed record CNothing(Token Token) : CValue(Token);
