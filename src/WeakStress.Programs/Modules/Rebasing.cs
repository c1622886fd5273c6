using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Programs.Modules;

/// <summary>
/// A program's pointers must be addresses that its own process can map, and a device's are offsets from 0. So pointers keep the program's values
/// in arguments and in memory, and each access takes <see cref="ProgramServices.Origin"/> off.
/// </summary>
internal static class Rebasing
{
    /// <summary>The operand that is an address in global memory. That of a tensor copy is the first word of its map.</summary>
    private static readonly Dictionary<PrimitiveOp, int> GlobalOperands = new()
    {
        [PrimitiveOp.Copy] = 1,
        [PrimitiveOp.BulkLoad] = 1,
        [PrimitiveOp.BulkStore] = 0,
        [PrimitiveOp.GroupCopyIn] = 1,
        [PrimitiveOp.GroupCopyOut] = 1,
        [PrimitiveOp.TensorLoad] = 3 + TensorMap.MostDimensions,
        [PrimitiveOp.TensorStore] = 1 + TensorMap.MostDimensions,
    };

    public static Kernel Apply(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement => [Rebased(statement)]),
        };

    public static bool IsGlobalCopy(Statement statement) =>
        statement is Primitive primitive && GlobalOperands.ContainsKey(primitive.Op);

    private static Statement Rebased(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access.Space: Space.Global } access => access with { Address = OffsetOf(access.Address) },
            Primitive copy when GlobalOperands.TryGetValue(copy.Op, out var index) => copy with
            {
                Operands = copy.Operands.SetItem(index, OffsetOf(copy.Operands[index])),
            },
            _ => statement,
        };

    private static Expr OffsetOf(Expr address) =>
        address is Constant known
            ? Constant.Of((long)known.Bits - ProgramServices.Origin)
            : address.Widened() - Constant.Of(ProgramServices.Origin);
}
