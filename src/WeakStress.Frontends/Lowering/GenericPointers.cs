using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Frontends.Lowering;

/// <summary>
/// Generic pointers are I64 values: the offset, plus a tag for the space in the top bits. Global memory has tag 0.
/// A front end gives a load, store or atomic such a pointer as its address, with any space, and <see cref="Resolve"/> makes it legal.
/// </summary>
internal static class GenericPointers
{
    private const int TagShift = 60;

    private static readonly Storage GlobalWindow = new(Space.Global, "global", 0, 1);
    private static readonly Storage SharedWindow = new(Space.Shared, "shared", 0, 1);
    private static readonly Storage PrivateWindow = new(Space.Private, "private", 0, 1);

    /// <summary>The generic pointer for an unsigned I32 or I64 offset in a space.</summary>
    public static Expr FromOffset(Space space, Expr offset)
    {
        var wide = offset.ConvertTo(ScalarType.I64, ConversionKind.Unsigned);
        return space == Space.Global ? wide : Window(space) + wide;
    }

    /// <summary>The I64 offset of a pointer that is known to lie in the space.</summary>
    public static Expr ToOffset(Space space, Expr pointer) => space == Space.Global ? pointer : pointer - Window(space);

    /// <summary>Marks an I64 as an address in global memory, so that <see cref="Resolve"/> does not take it for a generic pointer.</summary>
    public static Expr InGlobal(Expr address) => address - GlobalWindow.Address;

    /// <summary>Whether a pointer lies in the space, or nearer to it than to any other.</summary>
    public static Expr IsIn(Space space, Expr pointer) =>
        ((pointer + Constant.Of(1L << (TagShift - 1))) >>> Constant.Of((long)TagShift)).Is(Constant.Of((long)space));

    /// <summary>Whether it lies in shared memory, and not in that of another block of the cluster.</summary>
    public static Expr IsInOwnBlock(Expr pointer, int clusterSize) =>
        clusterSize == 1
            ? IsIn(Space.Shared, pointer)
            : IsIn(Space.Shared, pointer)
                & ClusterAddress.RankOf(pointer, clusterSize).Is(ClusterAddress.OwnRank(clusterSize));

    /// <summary>Gives each generic access its space: statically where only one is possible, else by a test of the tag.</summary>
    /// <param name="offsetOf">Where each object lies in its space.</param>
    public static ImmutableArray<Statement> Resolve(ImmutableArray<Statement> body, Func<Storage, int> offsetOf)
    {
        var inference = new SpaceInference(body);
        return body.Rewrite(statement =>
                statement is MemoryStatement { Address.Type: ScalarType.I64 } access && !IsMarkedGlobal(access.Address)
                    ? Dispatch(access, inference.SpacesOf(access.Address))
                    : [statement]
            )
            .RewriteExpressions(expr =>
                expr is StorageAddress(var storage, var offset)
                    ? Constant.Of(
                        ((long)storage.Space << TagShift) + offset + (IsWindow(storage) ? 0 : offsetOf(storage))
                    )
                    : Folding.Step(expr)
            );
    }

    /// <summary>Whether this stands for a whole space, and so takes no room in it.</summary>
    public static bool IsWindow(Storage storage) =>
        storage == GlobalWindow || storage == SharedWindow || storage == PrivateWindow;

    private static bool IsMarkedGlobal(Expr address) =>
        address is Binary { Op: BinaryOp.Sub, Right: StorageAddress window } && window.Storage == GlobalWindow;

    private static Expr Window(Space space) => (space == Space.Shared ? SharedWindow : PrivateWindow).Address;

    private static ImmutableArray<Statement> Dispatch(MemoryStatement access, ReadOnlySpan<Space> spaces)
    {
        var last = In(spaces[^1], access);
        return spaces.Length == 1
            ? last
            : [new If(IsIn(spaces[^1], access.Address), last, Dispatch(access, spaces[..^1])) { Site = access.Site }];
    }

    private static ImmutableArray<Statement> In(Space space, MemoryStatement access)
    {
        var placed = access with
        {
            Address = space == Space.Global ? access.Address : NarrowAddress.Of(ToOffset(space, access.Address)),
            Access = space == Space.Private ? Access.Private : access.Access with { Space = space },
        };
        return placed is Atomic atomic && space == Space.Private ? PrivateAtomics.Expand(atomic) : [placed];
    }
}
