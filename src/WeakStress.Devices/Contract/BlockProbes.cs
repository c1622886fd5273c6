using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>Control flow, and threads that work together.</summary>
internal static class BlockProbes
{
    private static readonly Expr Me = Builtin.ThreadIndex;
    private static readonly Expr Lane = Me & 31;

    public static void ControlFlow(Probe probe)
    {
        var k = probe.K;
        var (trace, outer) = (new Variable(ScalarType.I32, "trace"), new Variable(ScalarType.I32, "outer"));
        probe.Report("the ids", (Builtin.BlockCount * 1_000_000) + (Builtin.BlockIndex * 1000) + Me);
        var limit = probe.Argument(Constant.Of(6));
        k.Region("all", all => k.Loop("rows", rows =>
            {
                k.Set(outer, outer + 1);
                k.BreakIf(outer > limit, rows);
                var inner = k.Let("inner", 0);
                k.Loop("columns", columns =>
                {
                    k.Set(inner, inner + 1);
                    var choice = k.Let("choice", (probe.Thread + (outer * 5) + (inner * 3)) % 23);
                    k.Set(trace, (trace * 31) + choice);
                    k.Region("step", step =>
                    {
                        k.If(choice < 4, () => k.Continue(rows), () => k.BreakIf(choice < 7, columns));
                        k.If(choice < 12, () => k.Continue(columns));
                        k.BreakIf(choice < 16, step);
                        k.BreakIf(choice.Is(17) & (outer > 2), all);
                        k.If(choice.Is(18) & (outer > 4), k.Return);
                        k.Set(trace, trace ^ 0x55);
                    });
                    k.Set(trace, trace + 1);
                });
                k.Set(trace, trace - 7);
            }));
        probe.Report("the path taken", trace);
    }

    /// <param name="returnEarly">Whether threads leave as soon as they have nothing more to add, as CUDA lets them.</param>
    public static void Reduction(Probe probe, bool returnEarly)
    {
        var k = probe.K;
        var mine = k.Let("mine", MemoryProbes.OwnBytes(probe, Space.Shared, 4));
        var passed = k.Let("passed", MemoryProbes.OwnBytes(probe, Space.Global, 4));
        k.Store(passed, probe.Input("value", thread => Constant.Of(thread * thread)), Access.Global);
        k.Barrier(Spaces.Global);
        k.Store(mine, k.Load("neighbour", passed + (((Me ^ 1) - Me) * 4), Access.Global) * Me, Access.Shared);
        var half = k.Let("half", probe.BlockSize / 2);
        k.While("halving", half > 0, () =>
        {
            k.Barrier(Spaces.Shared);
            k.If(
                Me < half,
                () =>
                    k.Store(
                        mine,
                        k.Load("left", mine, Access.Shared) + k.Load("right", mine + (half * 4), Access.Shared),
                        Access.Shared
                    ),
                returnEarly ? k.Return : null
            );
            k.Set(half, half / 2);
        });
        k.Barrier();
        probe.Report("the block's sum", k.Load("sum", mine - (Me * 4), Access.Shared));
    }

    public static void Warps(Probe probe)
    {
        var k = probe.K;
        var value = probe.Input("value", thread => Constant.Of((thread * 37) + 5));
        var all = (Expr)(-1);
        probe.Report("a ballot", probe.Warp(WarpOp.Ballot, all, (value % 3).Is(0)));
        var sum = k.Let("sum", value);
        k.For("step", 0, 4, step =>
            k.Set(sum, sum + probe.Warp(WarpOp.Shuffle, all, sum, (Lane ^ ((Expr)1 << step)) + 64))
        );
        probe.Report("a sum by shuffles", sum);

        // The odd lanes reach the statement for all while the even ones are still busy among themselves.
        k.If((Lane & 1).Is(0), () =>
        {
            probe.Report("a ballot of the even lanes", probe.Warp(WarpOp.Ballot, 0x5555_5555, value > 300));
            probe.Report("a shuffle of the even lanes", probe.Warp(WarpOp.Shuffle, 0x5555_5555, value, Lane ^ 2));
            var active = probe.Warp(WarpOp.ActiveMask, all);
            probe.Report("the active mask", ((active >>> Lane) & 1) + (active & ~0x5555_5555));
        });
        probe.Report("a ballot after a branch", probe.Warp(WarpOp.Ballot, all, (value & 4).Is(0)));

        var mine = k.Let("mine", MemoryProbes.OwnBytes(probe, Space.Shared, 4));
        k.Store(mine, value, Access.Shared);
        probe.Warp(WarpOp.Sync, all);
        probe.Report("a value passed within a warp", k.Load("neighbour", mine + (((Me ^ 3) - Me) * 4), Access.Shared));

        k.If(Me < 32, () =>
            probe.Report("a shuffle in one warp alone", probe.Warp(WarpOp.Shuffle, all, sum, 31 - Lane))
        );
        k.Barrier();
        k.If((Lane % 5).Is(1), k.Return);
        probe.Report("a ballot after returns", probe.Warp(WarpOp.Ballot, all, Constant.True));
    }
}
