using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>A memory operand: a location, and perhaps an offset that makes the access depend on a register.</summary>
internal sealed record Address(string Location, Operand? Offset = null)
{
    public Read Load(string register, Semantics semantics) => new(register, Location, semantics) { Offset = Offset };

    public Write Store(Operand value, Semantics semantics) => new(Location, value, semantics) { Offset = Offset };

    public ReadModifyWrite Update(
        string register,
        AtomicOp op,
        Operand value,
        Semantics semantics,
        Operand? expected = null
    ) => new(register, Location, op, value, semantics, expected) { Offset = Offset };
}
