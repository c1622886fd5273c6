using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// Makes blocks overlap on a processor with few cores. Blocks take their ids from a counter as they start, and the first ones wait for each other.
/// Drivers deal blocks to cores in fixed shares, so a launch has spare blocks: any core can then take over the work of one that stands still.
/// </summary>
internal sealed class StartPass
{
    private const int MostSpareBlocks = 4096;

    private readonly Variable counter = new(ScalarType.I64, "startCounter");
    private readonly Variable blocks = new(ScalarType.I32, "wantedBlocks");
    private readonly Variable together = new(ScalarType.I32, "blocksThatMeet");
    private readonly Variable patience = new(ScalarType.I32, "startPatience");

    /// <param name="maxSharedBytes">Where this leaves no room, the ticket passes through the kernel's own first word before it starts.</param>
    public StartPass(Kernel kernel, int maxSharedBytes = int.MaxValue)
    {
        var k = new KernelBuilder();
        var end = (kernel.SharedBytes + 3) / 4 * 4;
        var mailbox = end + 4 <= maxSharedBytes ? end : 0;
        Variable ticket;
        if (kernel.BlockSize == 1)
        {
            ticket = Arrive(k);
        }
        else
        {
            k.If(Builtin.ThreadIndex.Is(0), () => k.Store(mailbox, Arrive(k), Access.Shared));
            k.Barrier(Spaces.Shared);
            ticket = k.Load("ticket", mailbox, Access.Shared);
            k.AddRange(mailbox < end ? [new Ir.Barrier(Spaces.Shared)] : []);
        }

        k.If(ticket < blocks, () => k.AddRange(
                kernel.Body.RewriteExpressions(expr =>
                    expr switch
                    {
                        Builtin { Kind: BuiltinKind.BlockIndex } => ticket,
                        Builtin { Kind: BuiltinKind.BlockCount } => blocks,
                        _ => expr,
                    }
                )
            ));
        Kernel = k.Build(kernel.Name, kernel.BlockSize, Math.Max(end, mailbox + 4), kernel.PrivateBytes) with
        {
            Parameters = [.. kernel.Parameters, counter, blocks, together, patience],
            WarpLanes = kernel.WarpLanes,
        };
    }

    public Kernel Kernel { get; }

    public static int BlocksToLaunch(int wanted) => wanted + Math.Min(wanted, MostSpareBlocks);

    /// <param name="address">Of a word that is cleared before the launch.</param>
    /// <param name="wanted">The blocks that the kernel is to see.</param>
    /// <param name="polls">After which a block starts without the others, since nothing promises that they run at once.</param>
    public void Bind(Arguments arguments, long address, int wanted, int cores, int polls)
    {
        arguments.Set(counter, address);
        arguments.Set(blocks, wanted);
        arguments.Set(together, Math.Min(wanted, cores));
        arguments.Set(patience, polls);
    }

    // Relaxed, so that the meeting orders none of the kernel's accesses.
    private Variable Arrive(KernelBuilder k)
    {
        var ticket = k.Atomic(AtomicOp.Add, counter, 1, Access.GlobalRelaxed);
        var arrived = k.Let("arrived", ticket + 1);
        k.While("meet", arrived < together & patience > 0, () =>
        {
            k.Set(arrived, k.Atomic(AtomicOp.Add, counter, 0, Access.GlobalRelaxed));
            k.Set(patience, patience - 1);
        });
        return ticket;
    }
}
