using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Where an access goes.</summary>
/// <param name="Space">Null where <paramref name="Base"/> is a generic pointer. Otherwise it is an I32 or I64 offset.</param>
internal readonly record struct Location(Space? Space, Expr Base, long Offset)
{
    public Expr Pointer =>
        Space is { } space
            ? GenericPointers.FromOffset(space, Sum)
            : Sum.ConvertTo(ScalarType.I64, ConversionKind.Unsigned);

    private Expr Sum => Base + Constant.Of(Base.Type, Offset);

    public Location Plus(long bytes) => this with { Offset = Offset + bytes };

    /// <summary>A plain address where the space is known to exist, or else a generic pointer, which sees to that.</summary>
    public Expr Address(Translation translation) =>
        (Space, Base.Type) switch
        {
            (Ir.Space.Global, ScalarType.I32) => Sum,
            (Ir.Space.Global, _) => GenericPointers.InGlobal(Sum),
            (Ir.Space.Shared, ScalarType.I32) when translation.HasSharedMemory => Sum,
            (Ir.Space.Shared, _) when translation.HasSharedMemory => NarrowAddress.Of(Sum),
            _ => Pointer,
        };
}

/// <summary>State spaces. Constant memory is part of global memory, and a parameter's address is a generic pointer.</summary>
internal static class Addresses
{
    /// <summary>Such as ".shared"; null for generic addressing. Any shared address may name another block of the cluster.</summary>
    public static string? TakeSpace(Step step) =>
        step.TakeOneOf(
                ".global",
                ".shared",
                ".param",
                ".local",
                ".const",
                ".shared::cta",
                ".shared::cluster",
                ".param::entry",
                ".param::func"
            )
            ?.Split(':')[0];

    public static Location Locate(Step step, int operand, string? space) =>
        Locate(step, step[operand] as Operand.Address ?? throw step.Malformed("needs an address in brackets"), space);

    public static Location Locate(Step step, Operand.Address address, string? space)
    {
        var (name, offset) = address;
        if (name is null)
        {
            return new Location(SpaceOf(space), Constant.Of(0L), offset);
        }

        if (step.FindVariable(name) is { } variable)
        {
            return (space ?? variable.Space) == variable.Space
                ? new Location(SpaceOf(variable.Space), step.Frame.AddressOf(variable), offset)
                : throw step.Malformed($"cannot reach {name}, which is in {variable.Space}");
        }

        var isWide =
            (step.Register(name) ?? throw step.Malformed($"goes through {name}, which is not declared")).Type.Bits
            == 64;
        var held = step.Read(new Operand.Name(name), isWide ? PtxType.U64 : PtxType.U32);
        if (space == ".shared" && !step.Instruction.Modifiers.Contains(".shared::cluster"))
        {
            ClusterOperations.RequireOwnBlock(step, held);
        }

        return new Location(SpaceOf(space), held, offset);
    }

    public static void Convert(Step step)
    {
        var (toSpace, space, type) = (
            step.Take(".to"),
            SpaceOf(TakeSpace(step) ?? throw step.Unsupported()),
            step.TakeType(TypeKind.Integer, 32)
        );
        var address = step.Read(1, type);
        step.Write(
            type,
            space switch
            {
                null or Space.Global => address,
                _ when type.Bits < 64 => throw step.Unsupported(),
                _ => toSpace
                    ? GenericPointers.ToOffset(space.Value, address)
                    : GenericPointers.FromOffset(space.Value, address),
            }
        );
    }

    /// <summary>Constant memory and parameters have no range of their own here, so those tests are refused.</summary>
    public static void Test(Step step) =>
        step.Write(
            PtxType.Predicate,
            GenericPointers.IsIn(
                TakeSpace(step) is (".global" or ".shared" or ".local") and var space
                    ? SpaceOf(space)!.Value
                    : throw step.Unsupported(),
                step.Read(1, PtxType.U64)
            )
        );

    private static Space? SpaceOf(string? name) =>
        name switch
        {
            ".global" or ".const" => Space.Global,
            ".shared" => Space.Shared,
            ".local" => Space.Private,
            _ => null,
        };
}
