using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>The kernel language's meaning as a plain interpreter: blocks one after another, threads in turn, memory sequentially consistent.</summary>
internal static class ReferenceMachine
{
    /// <exception cref="InvalidOperationException">The threads of a block wait for each other.</exception>
    public static void Run(Kernel kernel, int blocks, ImmutableArray<Constant> arguments, byte[] memory)
    {
        for (var block = 0; block < blocks; block++)
        {
            // Shared memory starts with unspecified contents, so a kernel that counts on zeros must not pass.
            var shared = Enumerable.Repeat((byte)0xA5, kernel.SharedBytes).ToArray();
            (Expr, Constant)[] start =
            [
                (Builtin.BlockIndex, Constant.Of(block)),
                (Builtin.BlockCount, Constant.Of(blocks)),
                .. kernel.Parameters.Cast<Expr>().Zip(arguments),
            ];
            Run([
                .. Enumerable
                    .Range(0, kernel.BlockSize)
                    .Select(index => new ReferenceThread(
                        kernel,
                        [.. start, (Builtin.ThreadIndex, Constant.Of(index))],
                        memory,
                        shared
                    )),
            ]);
        }
    }

    private static void Run(ReferenceThread[] block)
    {
        while (block.Where(thread => !thread.HasEnded).ToList() is [_, ..] live)
        {
            if (live.All(thread => thread.WaitsAt is Ir.Barrier))
            {
                live.ForEach(thread => thread.Release());
            }

            foreach (var warp in block.Chunk(Kernel.WarpSize))
            {
                for (var lane = 0; lane < warp.Length; lane++)
                {
                    TryComplete(warp, lane);
                }
            }

            var ready = live.FindAll(thread => thread.WaitsAt is null);
            if (ready.Count == 0)
            {
                throw new InvalidOperationException("The threads of a block wait for each other.");
            }

            ready.ForEach(thread => thread.Step());
        }
    }

    private static void TryComplete(ReferenceThread[] warp, int lane)
    {
        if (warp[lane].WaitsAt is not WarpStatement { Op: var op } statement)
        {
            return;
        }

        var live = Enumerable.Range(0, warp.Length).Where(other => !warp[other].HasEnded);
        int[] group =
            op == WarpOp.ActiveMask
                ? [.. live.Where(other => ReferenceEquals(warp[other].WaitsAt, statement))]
                : Named(lane);
        if (
            op != WarpOp.ActiveMask
            && !group.All(other =>
                (warp[other].WaitsAt as WarpStatement)?.Op == op && Named(other).SequenceEqual(group)
            )
        )
        {
            return;
        }

        var passed = group.ToDictionary(member => member, member => Operand(member, at => at.Value ?? 1));
        var votes = group.Aggregate(0, (bits, member) => bits | ((passed[member] & 1) << member));
        foreach (var member in group)
        {
            warp[member]
                .Release(
                    op == WarpOp.Shuffle
                        ? passed.GetValueOrDefault(Operand(member, at => at.Lane!) & (Kernel.WarpSize - 1))
                        : votes
                );
        }

        int Operand(int member, Func<WarpStatement, Expr> pick) =>
            (int)warp[member].Evaluate(pick((WarpStatement)warp[member].WaitsAt!)).Bits;

        int[] Named(int member) =>
            Operand(member, at => at.Mask) is var mask && (mask >> member & 1) != 0
                ? [.. live.Where(other => (mask >> other & 1) != 0)]
                : [member];
    }
}
