namespace WeakStress.Litmus.Syntax;

/// <summary>An instruction belongs to one of two operands that C does not sequence, such as those of '+'.</summary>
/// <param name="Operator">Tells the operators of one thread apart.</param>
internal readonly record struct OperandPlace(string Operator, bool IsLeft)
{
    public static bool AreUnsequenced(Instruction one, Instruction other) =>
        one.OperandPlaces.Any(place => other.OperandPlaces.Contains(place with { IsLeft = !place.IsLeft }));
}
