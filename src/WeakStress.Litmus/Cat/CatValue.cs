namespace WeakStress.Litmus.Cat;

/// <summary>What an expression stands for while a model is compiled.</summary>
internal abstract record CatValue;

/// <summary>
/// A set or relation in an execution that is only partly decided: however it is completed, the value holds
/// <paramref name="Least"/> and lies within <paramref name="Most"/>. Once all is decided, the two are equal.
/// </summary>
internal sealed record Bounds(Node Least, Node Most) : CatValue
{
    public bool IsSet => Least.IsSet;

    public bool IsFixed => Least.Unknowns.Length == 0;
}

internal sealed record EmptyValue : CatValue;

internal sealed record TupleValue(IReadOnlyList<CatValue> Items) : CatValue;

internal sealed record TagValue(string Name) : CatValue;

internal sealed record TagSetValue(IReadOnlyList<TagValue> Tags) : CatValue;

internal sealed record FunctionValue(FunctionExpression Function, Names Names) : CatValue;

internal sealed record ProcedureValue(ProcedureStatement Procedure, Names Names) : CatValue;

internal sealed record BuiltInFunction(string Name) : CatValue;

/// <summary>What "with ... from" chooses among: the orders of <paramref name="Pairs"/> that agree with <paramref name="Seed"/>.</summary>
/// <param name="Optional">Further pairs, each of which may be ordered either way or not at all.</param>
internal sealed record OrdersValue(Bounds Pairs, Bounds Seed, Bounds? Optional = null) : CatValue;

/// <summary>The names in scope, newest first.</summary>
internal sealed class Names(string name, CatValue value, Names? outer)
{
    private readonly (string Name, CatValue Value, Names? Outer) entry = (name, value, outer);

    public Names With(string newName, CatValue newValue) => new(newName, newValue, this);

    public CatValue? Find(string wanted)
    {
        for (var names = this; names is not null; names = names.entry.Outer)
        {
            if (names.entry.Name == wanted)
            {
                return names.entry.Value;
            }
        }

        return null;
    }
}
