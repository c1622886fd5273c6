namespace WeakStress.Ir.Building;

/// <summary>Values for parameters, gathered from whoever added them to a kernel.</summary>
internal sealed class Arguments
{
    private readonly Dictionary<Variable, Constant> values = [];

    public void Set(Variable parameter, long value) => values[parameter] = Constant.Of(parameter.Type, value);

    public void Set(Variable parameter, Constant value) => values[parameter] = value;

    /// <summary>The values in the order that a launch of this kernel takes them.</summary>
    public ImmutableArray<Constant> For(Kernel kernel) => [.. kernel.Parameters.Select(parameter => values[parameter])];
}
