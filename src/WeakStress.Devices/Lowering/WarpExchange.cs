using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Ir.Collectives;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// Warp statements through shared memory, in three steps with a barrier between each and the next. Lanes post what they wait at;
/// each checks in with the lowest lane of its mask, if that waits at the like; and a group that is all there takes its results.
/// </summary>
/// <param name="start">Where its tables begin in shared memory.</param>
internal sealed class WarpExchange(KernelBuilder k, ResumableThread thread, Kernel kernel, int start)
{
    private static readonly Expr Me = Builtin.ThreadIndex;
    private static readonly Expr Lane = WarpCollectives.Lane;
    private static readonly Expr FirstOfWarp = Me & -Kernel.WarpSize;
    private static readonly Expr MyBit = (Expr)1 << Lane;
    private static readonly Access Table = Access.SharedRelaxed;

    private readonly Variable group = new(ScalarType.I32, "group");
    private readonly Variable checkedIn = new(ScalarType.Bool, "checkedIn");
    private readonly int warps = (kernel.BlockSize + Kernel.WarpSize - 1) / Kernel.WarpSize;

    private enum Column
    {
        Awaits,
        Mask,

        /// <summary>A shuffle's value, or the votes of the group that this lane leads.</summary>
        Value,
        Arrived,
        Count,
    }

    public int End => start + BytesFor(kernel.BlockSize);

    private int Rows => warps * Kernel.WarpSize;

    private Expr LiveLanes => start + ((Me >>> 5) * 4);

    private Expr Leader => WarpCollectives.First(group);

    private Expr Waits => thread.Awaits >= (int)Awaited.Warp;

    public static int BytesFor(int blockSize) =>
        4 * ((blockSize + Kernel.WarpSize - 1) / Kernel.WarpSize) * (1 + ((int)Column.Count * Kernel.WarpSize));

    public void Start() => k.If(Lane.Is(0), () =>
        {
            var lanes = (kernel.BlockSize - Me).Apply(BinaryOp.Min, Kernel.WarpSize);
            k.Store(LiveLanes, (Expr)(-1) >>> (Kernel.WarpSize - lanes), Table);
        });

    /// <summary>After each turn.</summary>
    public void NoteEnd() => k.If(thread.Is(Awaited.Nothing), () => k.Atomic(AtomicOp.And, LiveLanes, !MyBit, Table));

    public void Post()
    {
        k.Store(Cell(Column.Awaits, Lane), thread.Awaits, Table);
        k.If(Waits, () =>
        {
            k.Store(Cell(Column.Mask, Lane), thread.Mask, Table);
            k.Store(Cell(Column.Value, Lane), thread.Is(WarpOp.Shuffle).Choose(thread.Value, 0), Table);
            k.Store(Cell(Column.Arrived, Lane), 0, Table);
        });
    }

    public void CheckIn()
    {
        k.Set(checkedIn, Constant.False);
        k.If(Waits, () =>
        {
            var live = k.Load("live", LiveLanes, Table);
            k.If(
                thread.Is(WarpOp.ActiveMask),
                () => FindActiveLanes(live),
                () =>
                {
                    // A lane that its own mask leaves out takes part with nobody.
                    k.Set(group, (thread.Mask & MyBit).Is(0).Choose(MyBit, thread.Mask & live));
                    k.Set(
                        checkedIn,
                        Read(Column.Awaits, Leader).Is(thread.Awaits)
                            & ((Read(Column.Mask, Leader) ^ thread.Mask) & live).Is(0)
                    );
                    k.If(checkedIn, () =>
                    {
                        k.Atomic(AtomicOp.Or, Cell(Column.Arrived, Leader), MyBit, Table);
                        k.If(thread.Is(WarpOp.Ballot), () =>
                            k.Atomic(AtomicOp.Or, Cell(Column.Value, Leader), thread.Value << Lane, Table)
                        );
                    });
                }
            );
        });
    }

    public void Complete() => k.If(checkedIn, () => k.If(Read(Column.Arrived, Leader).Is(group), () =>
            {
                var source = thread.Source & (Kernel.WarpSize - 1);
                k.Set(thread.Value, Read(Column.Value, thread.Is(WarpOp.Shuffle).Choose(source, Leader)));
                k.Set(thread.Awaits, (int)Awaited.NextTurn);
            }));

    // Unrolled, since lavapipe counts every iteration against a thread's limit.
    private void FindActiveLanes(Variable live)
    {
        if (!kernel.AllStatements().Any(statement => statement is WarpStatement { Op: WarpOp.ActiveMask }))
        {
            return;
        }

        for (var lane = 0; lane < Kernel.WarpSize; lane++)
        {
            var together = Read(Column.Awaits, lane).Is(thread.Awaits) & Read(Column.Mask, lane).Is(thread.Mask);
            k.Set(thread.Value, thread.Value | together.Choose(live & (1 << lane), 0));
        }

        k.Set(thread.Awaits, (int)Awaited.NextTurn);
    }

    private Expr Cell(Column column, Expr lane) =>
        start + (4 * warps) + (4 * (int)column * Rows) + ((FirstOfWarp + lane) * 4);

    private Variable Read(Column column, Expr lane) => k.Load(column.ToString(), Cell(column, lane), Table);
}
