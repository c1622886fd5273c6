using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>Fences and barriers, and the numbers that both preludes give to orders and scopes.</summary>
internal static class OrderingBuiltins
{
    /// <summary>C's numbers. Consume is acquire, as in every compiler.</summary>
    public static ImmutableArray<Order> Orders { get; } =
    [Order.Relaxed, Order.Acquire, Order.Acquire, Order.Release, Order.AcqRel, Order.SeqCst];

    /// <summary>clang's numbers for OpenCL, and then a cluster. The first is a single thread, for which the narrowest scope stands.</summary>
    public static ImmutableArray<Scope> Scopes { get; } =
    [Scope.Subgroup, Scope.Block, Scope.Device, Scope.System, Scope.Subgroup, Scope.Cluster];

    /// <summary>By OpenCL's two lowest fence flags.</summary>
    private static ImmutableArray<Spaces> Flags { get; } = [Spaces.None, Spaces.Shared, Spaces.Global, Spaces.All];

    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "__syncthreads" => BuiltinCall.Does(() => call.Code.Barrier()),
            "__syncthreads_count" => call.Gives(BlockCollectives.Count(call.Code, call[0].IsTrue())),
            "work_group_any" => call.Gives(CountInGroup(call, call[0].IsTrue()).IsNot(0)),
            "work_group_all" => call.Gives(CountInGroup(call, !call[0].IsTrue()).Is(0)),
            "__syncthreads_or" => call.Gives(BlockCollectives.Count(call.Code, call[0].IsTrue()).IsNot(0)),
            "__syncthreads_and" => call.Gives(BlockCollectives.Count(call.Code, !call[0].IsTrue()).Is(0)),
            "__ws_fence" => BuiltinCall.Does(() => Fence(call, call[0].Scalar, call[1].Scalar, Spaces.All)),
            "atomic_work_item_fence" or "__ws_fence_of" => WithSpaces(call, spaces =>
                Fence(call, call[1].Scalar, call[2].Scalar, spaces)
            ),
            "mem_fence" => WithSpaces(call, spaces => Fence(call, Order.AcqRel, Scope.Block, spaces)),
            "read_mem_fence" => WithSpaces(call, spaces => Fence(call, Order.Acquire, Scope.Block, spaces)),
            "write_mem_fence" => WithSpaces(call, spaces => Fence(call, Order.Release, Scope.Block, spaces)),
            "barrier" or "work_group_barrier" => WithSpaces(call, spaces =>
                Widened(call, Scope.Block, spaces, new Ir.Barrier(spaces))
            ),
            "sub_group_barrier" => WithSpaces(call, spaces => SubgroupBarrier(call, spaces)),
            _ => null,
        };

    public static Operand WithSpaces(BuiltinCall call, Action<Spaces> write) =>
        BuiltinCall.Does(() => call.Select(call.Emitter.Hold(call[0].Scalar & 3), Flags, write));

    private static Expr CountInGroup(BuiltinCall call, Expr condition) =>
        call.Noted(Caveat.GroupFunctions, BlockCollectives.Count(call.Code, condition, Spaces.Shared));

    private static void SubgroupBarrier(BuiltinCall call, Spaces spaces)
    {
        if (spaces is Spaces.Shared or Spaces.Global)
        {
            call.Code.Add(Caveat.SubgroupBarrier);
        }

        // A vote waits as a barrier does, and orders nothing.
        var meeting =
            spaces == Spaces.None
                ? new WarpStatement(WarpOp.Ballot, -1, new Variable(ScalarType.I32, "arrived"), Constant.True)
                : new WarpStatement(WarpOp.Sync, -1);
        Widened(call, Scope.Subgroup, spaces, meeting);
    }

    private static void Fence(BuiltinCall call, Expr order, Expr scope, Spaces spaces) =>
        call.Code.If(scope.IsNot(0), () =>
            call.Select(order, Orders, chosen =>
                call.Select(scope, Scopes, reach => Fence(call, chosen, reach, spaces))
            )
        );

    private static void Fence(BuiltinCall call, Order order, Scope scope, Spaces spaces)
    {
        if (order != Order.Relaxed && spaces != Spaces.None)
        {
            call.Code.Fence(order, scope, spaces);
        }
    }

    /// <summary>A barrier that names a scope wider than its own releases to it on entry, and acquires from it on exit.</summary>
    private static void Widened(BuiltinCall call, Scope own, Spaces spaces, Statement barrier)
    {
        FenceIfWider(Order.Release);
        call.Code.Add(barrier);
        FenceIfWider(Order.Acquire);

        void FenceIfWider(Order order) =>
            call.Select(call.Count > 1 ? call[1].Scalar : 0, Scopes, scope =>
                Fence(call, order, scope, scope > own ? spaces : Spaces.None)
            );
    }
}
