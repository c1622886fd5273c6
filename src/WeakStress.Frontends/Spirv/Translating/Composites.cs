using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Builds composites and takes them apart, which only rearranges their leaves.</summary>
internal static class Composites
{
    private const uint UndefinedComponent = uint.MaxValue;

    /// <summary>The current instruction's result, or null if it is of another kind.</summary>
    public static Value? Translate(Translation here) =>
        here.At.Op switch
        {
            Op.Undef => here.Zero(here.ResultType),
            Op.CopyObject => here.Checked(here.ResultType, here.Operand(2)),
            Op.CopyLogical => here.Result(here.Operand(2).Parts),
            Op.CompositeConstruct => Construct(here),
            Op.CompositeExtract when Locate(here, 2, 3) is var (start, count) => here.Result(
                here.Operand(2).Parts.Slice(start, count)
            ),
            Op.CompositeInsert when Locate(here, 3, 4) is var (start, count) => here.Result(
                here.Operand(3).Parts.RemoveRange(start, count).InsertRange(start, here.Operand(2).Parts)
            ),
            Op.VectorShuffle => Shuffle(here),
            Op.VectorExtractDynamic => here.Result([
                Pick(here, Arithmetic.Components(here, 2), here.Integer(3, ScalarType.I32)),
            ]),
            Op.VectorInsertDynamic => here.Result(
                Arithmetic
                    .Components(here, 2)
                    .Select(
                        (old, index) => here.Integer(4, ScalarType.I32).Is(index).Choose(here.Scalar(3, old.Type), old)
                    )
            ),
            _ => null,
        };

    public static Value Construct(Translation here)
    {
        var parts = new List<Expr>();
        for (var operand = 2; operand < here.At.Count; operand++)
        {
            parts.AddRange(here.Operand(operand).Parts);
            here.Require(
                parts.Count <= Math.Min(here.ResultType.LeafCount, 2 * Translation.MaxLeaves),
                "it has more parts than a value of its type can"
            );
        }

        return here.Result(parts);
    }

    /// <summary>The choice that an I32 counts to. An index out of range takes the first.</summary>
    public static Expr Pick(Translation here, IEnumerable<Expr> choices, Expr index) =>
        choices
            .Index()
            .Aggregate((chosen, next) => (0, here.Hold(index.Is(next.Index).Choose(next.Item, chosen.Item))))
            .Item;

    /// <summary>The leaves that the literal indices from an operand on lead to.</summary>
    private static (int Start, int Count) Locate(Translation here, int composite, int firstIndex)
    {
        var (type, start) = (here.Operand(composite).Type, 0L);
        foreach (var index in here.At.From(firstIndex))
        {
            var member = type.At(index) ?? throw here.At.Damaged($"{type.Name} has no member {index}");
            (type, start) = (member.Type, start + member.FirstLeaf);
        }

        return ((int)start, (int)type.LeafCount);
    }

    private static Value Shuffle(Translation here)
    {
        Expr[] both = [.. Arithmetic.Components(here, 2), .. Arithmetic.Components(here, 3)];
        return here.Result(
            here.At.From(4)
                .Select(index =>
                    index == UndefinedComponent ? both[0]
                    : index < both.Length ? both[index]
                    : throw here.At.Damaged($"the vectors have no component {index}")
                )
        );
    }
}
