using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// Finds the tags that each I64 value may bear. A plain number bears global memory's tag, which is zero.
/// A tag that is stored, or shifted out of its place, has escaped, and may come back in any value that is loaded or pieced together.
/// </summary>
internal sealed class SpaceInference
{
    /// <summary>The least shift that takes a bit of an I32 into the tag.</summary>
    private const int TagReachingShift = 28;

    private readonly Dictionary<Variable, Tags> variables;
    private Tags escaped = Tags.Global;
    private bool changed;

    public SpaceInference(ImmutableArray<Statement> body)
    {
        var statements = body.Descendants().ToList();
        var assigned = statements.Select(Traversal.AssignedVariable).OfType<Variable>();
        variables = assigned.Distinct().ToDictionary(variable => variable, _ => Tags.None);
        do
        {
            changed = false;
            statements.ForEach(Visit);
        } while (changed);
    }

    [Flags]
    private enum Tags
    {
        None = 0,
        Global = 1 << Space.Global,
        Shared = 1 << Space.Shared,
        Private = 1 << Space.Private,
    }

    /// <summary>At least one, in the order of <see cref="Space"/>.</summary>
    public Space[] SpacesOf(Expr pointer)
    {
        var tags = Of(pointer);
        return tags is Tags.None or Tags.Global
            ? [Space.Global]
            : Array.FindAll([Space.Global, Space.Shared, Space.Private], space => ((int)tags >> (int)space & 1) != 0);
    }

    private void Visit(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                Join(assign.Target, Of(assign.Value));
                return;
            case Store store:
                Escape(Of(store.Value));
                break;
            case Atomic atomic:
                Escape(Of(atomic.Operand));
                break;
            case WarpStatement { Value: { } value }:
                Escape(Of(value));
                break;
        }

        if (statement.AssignedVariable() is { } target)
        {
            Join(target, escaped);
        }
    }

    private void Join(Variable variable, Tags tags)
    {
        changed |= (tags & ~variables[variable]) != 0;
        variables[variable] |= tags;
    }

    private Tags Escape(Tags tags)
    {
        changed |= (tags & ~escaped) != 0;
        escaped |= tags;
        return tags;
    }

    private Tags Of(Expr expr)
    {
        switch (expr)
        {
            case StorageAddress address:
                return (Tags)(1 << (int)address.Storage.Space);
            case Variable { Type: ScalarType.I64 } variable:
                return variables.GetValueOrDefault(variable, Tags.Global);
            case Selection selection:
                return Of(selection.WhenTrue) | Of(selection.WhenFalse);
            case Binary binary:
                return Of(binary, Of(binary.Left), Of(binary.Right));
            case Unary unary:
                return Tags.Global | Of(unary.Operand);
            case Conversion { Kind: ConversionKind.Bits } conversion:
                Escape(Of(conversion.Operand));
                return conversion.Type == ScalarType.I64 ? escaped : Tags.Global;
            case Conversion conversion:
                Of(conversion.Operand);
                return Tags.Global;
            default:
                return Tags.Global;
        }
    }

    private Tags Of(Binary binary, Tags left, Tags right)
    {
        var tagged = (left | right) & ~Tags.Global;
        return binary switch
        {
            _ when left == Tags.None || right == Tags.None => Tags.None,
            { Op: BinaryOp.Add or BinaryOp.Or } => tagged | (left & right & Tags.Global),
            { Op: BinaryOp.Sub } when left == right && int.IsPow2((int)left) => Tags.Global,
            { Op: BinaryOp.Sub } when right == Tags.Global => left,
            { Op: BinaryOp.And, Right: Constant { Signed: < 0 and >= int.MinValue } } => left,
            { Op: BinaryOp.And or BinaryOp.Rem or BinaryOp.RemUnsigned, Right: Constant { Bits: <= uint.MaxValue } } =>
                Tags.Global,
            { Op: BinaryOp.ShiftLeft, Type: ScalarType.I64, Right: not Constant { Bits: < TagReachingShift } } => left
                | escaped,
            { Op: BinaryOp.Mul, Type: ScalarType.I64, Right: Constant { Signed: >= 1 << TagReachingShift } } => left
                | escaped,
            { Op: BinaryOp.ShiftRight or BinaryOp.ShiftRightUnsigned or BinaryOp.Div or BinaryOp.DivUnsigned } =>
                Tags.Global | Escape(tagged),
            _ => Tags.Global | tagged,
        };
    }
}
