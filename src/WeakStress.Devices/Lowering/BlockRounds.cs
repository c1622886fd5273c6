using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Jit;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// OpenCL and Vulkan have no 32-lane warps, and demand that a whole block reaches each barrier. A kernel that needs more runs in rounds:
/// each thread runs until it waits or ends, then all meet and settle who may go on. Threads that have ended keep coming to the meetings.
/// </summary>
internal static class BlockRounds
{
    private const int FlagBytes = 8;

    /// <summary>What to tell users where <see cref="Lower"/> changed the kernel.</summary>
    public static Deviation Deviation { get; } =
        new(
            "blocks run in rounds, for warp operations, waits or barriers that not every thread reaches; the added barriers may hide weak behaviour within a block",
            Weakens: false
        );

    /// <summary>The same kernel, or one with no warp statement and only barriers that all threads reach. It may need more shared memory.</summary>
    /// <param name="thread">For a caller that must know which variables those are.</param>
    /// <exception cref="UnsupportedException">The device has too little shared memory for that.</exception>
    public static Kernel Lower(Kernel kernel, DeviceInfo device, ResumableThread? thread = null)
    {
        var usesWarps = kernel.AllStatements().Any(statement => statement is WarpStatement);

        // A processor runs a block's threads one after another, so one that spins would keep its neighbour from ever running.
        var spins = device.Kind == DeviceKind.Processor && kernel.BlockSize > 1 && SpinLoops(kernel).Count > 0;
        if (!usesWarps && !spins && Uniformity.BarriersAreUniform(kernel))
        {
            return kernel;
        }

        var ownBytes = FlagBytes + (usesWarps ? WarpExchange.BytesFor(kernel.BlockSize) : 0);
        if (ownBytes > device.MaxSharedBytes)
        {
            throw new UnsupportedException(
                $"{ownBytes} bytes of shared memory, for its warp operations and barriers: {device.Id} allows {device.MaxSharedBytes}"
            );
        }

        // Where the kernel leaves no room, the rounds borrow the end of its memory between turns.
        var start = Math.Min((kernel.SharedBytes + 7) & -8, (device.MaxSharedBytes - ownBytes) & -8);
        return InRounds(kernel, usesWarps, thread ?? new ResumableThread(), start);
    }

    /// <param name="start">Where the rounds' own words begin in shared memory.</param>
    private static Kernel InRounds(Kernel kernel, bool usesWarps, ResumableThread thread, int start)
    {
        // Each holds the last round in which some thread was so. Nobody has to clear them.
        var busyIn = start;
        var aliveIn = start + 4;
        var k = new KernelBuilder();
        var warps = usesWarps ? new WarpExchange(k, thread, kernel, start + FlagBytes) : null;
        var borrowed =
            start < kernel.SharedBytes ? new BorrowedShared(start, kernel.SharedBytes, kernel.BlockSize) : null;

        k.Store(busyIn, 0, Access.SharedRelaxed);
        k.Store(aliveIn, 0, Access.SharedRelaxed);
        warps?.Start();
        var round = k.Let("round", 0);
        k.Barrier(Spaces.Shared);
        k.Loop("rounds", rounds =>
        {
            k.Set(round, round + 1);
            borrowed?.Swap(k);
            k.If(thread.Is(Awaited.NextTurn), () =>
                k.AddRange(new Resumable(thread, SpinLoops(kernel)).Turn(kernel.Body))
            );
            borrowed?.Swap(k);
            warps?.NoteEnd();
            k.If(!thread.Is(Awaited.Nothing), () =>
            {
                k.Store(aliveIn, round, Access.SharedRelaxed);
                k.If(!thread.Is(Awaited.Barrier), () => k.Store(busyIn, round, Access.SharedRelaxed));
            });
            warps?.Post();

            k.Barrier(OrderedSpaces(kernel));
            var busy = k.Load("busyIn", busyIn, Access.SharedRelaxed).Is(round);
            var alive = k.Load("aliveIn", aliveIn, Access.SharedRelaxed).Is(round);
            k.If(thread.Is(Awaited.Barrier) & !busy, () => k.Set(thread.Awaits, (int)Awaited.NextTurn));
            if (warps is not null)
            {
                warps.CheckIn();
                k.Barrier(Spaces.Shared);
                warps.Complete();
            }

            k.Barrier(Spaces.Shared);
            k.BreakIf(!alive, rounds);
        });
        return k.Build(
            kernel.Name,
            kernel.BlockSize,
            Math.Max(kernel.SharedBytes, warps?.End ?? start + FlagBytes),
            kernel.PrivateBytes
        ) with
        {
            Parameters = kernel.Parameters,
        };
    }

    /// <summary>The loops that wait on what the user's code reads atomically. Our own waits are bounded, so they do not count.</summary>
    private static HashSet<Label> SpinLoops(Kernel kernel) =>
        PollingLoops.Of(kernel, read =>
            read is MemoryStatement { Site: not null, Access: { IsAtomic: true } or { Volatile: true } }
        );

    private static Spaces OrderedSpaces(Kernel kernel) =>
        kernel
            .AllStatements()
            .Aggregate(Spaces.Shared, (spaces, statement) => statement switch
                {
                    Ir.Barrier barrier => spaces | barrier.Spaces,
                    WarpStatement { Op: WarpOp.Sync } => Spaces.All,
                    _ => spaces,
                });
}
