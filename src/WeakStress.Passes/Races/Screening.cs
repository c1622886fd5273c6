using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Races;

/// <summary>Where the first level keeps its words for one launch. The shadows and the suspects start as zeros.</summary>
/// <param name="SharedShadow">In global memory, for each block in turn. Unused where the kernel has room for it in shared memory.</param>
/// <param name="Suspects">A table of marks, which the kernel sets.</param>
internal sealed record ShadowMemory(long GlobalShadow, long SharedShadow, long Suspects);

/// <summary>
/// The first level. Each checked access moves its word's shadow on, and marks the word as a suspect unless barriers and atomics alone
/// show that it has no race. Its atomics are relaxed, so they order nothing of the kernel's.
/// </summary>
internal sealed class Screening
{
    private readonly KernelBuilder k;
    private readonly RacePlan plan;
    private readonly BlockState states;
    private readonly int? shadowInShared;
    private readonly bool blockHasOneCore;
    private readonly List<Window> windows;
    private readonly Variable globalShadow = new(ScalarType.I64, "globalShadow");
    private readonly Variable sharedShadow = new(ScalarType.I64, "sharedShadow");
    private readonly Variable suspects = new(ScalarType.I64, "suspects");
    private readonly Variable globalEpoch = new(ScalarType.I32, "globalEpoch");
    private readonly Variable sharedEpoch = new(ScalarType.I32, "sharedEpoch");
    private readonly Variable warpEpoch = new(ScalarType.I32, "warpEpoch");

    /// <param name="shadowInShared">Where the shadow of shared memory starts there; null to keep it in global memory.</param>
    /// <param name="blockHasOneCore">See <see cref="RaceDevice.BlockHasOneCore"/>.</param>
    public Screening(KernelBuilder k, RacePlan plan, int? shadowInShared, bool blockHasOneCore)
    {
        this.blockHasOneCore = blockHasOneCore;
        this.k = k;
        this.plan = plan;
        this.shadowInShared = shadowInShared;
        windows = [.. plan.Windows.Select(_ => new Window())];
        states = new BlockState(
            plan.Steps.OfType<WarpStatement>().Any() ? plan.Kernel.WarpLanes : null,
            hasNarrowAccesses: plan.Steps.Any(step => step is MemoryStatement { Bytes: < 4 } && plan.IsChecked(step))
        );
    }

    public IEnumerable<Variable> Parameters =>
        [
            globalShadow,
            sharedShadow,
            suspects,
            .. windows.SelectMany(window => new[] { window.Start, window.Bytes, window.FirstCell }),
        ];

    public static Expr Low(Expr value) => value.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);

    /// <param name="launch">A plan of the same shape as that from which the code was made.</param>
    public void Bind(Arguments arguments, RacePlan launch, ShadowLayout layout, ShadowMemory memory)
    {
        arguments.Set(globalShadow, memory.GlobalShadow);
        arguments.Set(sharedShadow, memory.SharedShadow);
        arguments.Set(suspects, memory.Suspects);
        foreach (var (window, extent) in windows.Zip(launch.Windows.Select(ShadowLayout.InWholeLines)))
        {
            arguments.Set(window.Start, extent.Start);
            arguments.Set(window.Bytes, extent.Bytes);
            arguments.Set(window.FirstCell, layout.CellOf(extent.Start));
        }
    }

    public void Begin()
    {
        if (shadowInShared is { } start && plan.SharedWords > 0)
        {
            k.For("word", Builtin.ThreadIndex, plan.SharedWords, plan.Kernel.BlockSize, word =>
                k.Store(start + (word * ShadowLayout.SharedCellBytes), 0, Access.Shared)
            );
            k.Barrier(Spaces.Shared);
        }
    }

    public void PassBarrier(Spaces spaces)
    {
        if (spaces.HasFlag(Spaces.Global) && windows.Count > 0)
        {
            k.Set(globalEpoch, states.EpochAfter(globalEpoch));
        }

        if (spaces.HasFlag(Spaces.Shared) && plan.SharedWords > 0)
        {
            k.Set(sharedEpoch, states.EpochAfter(sharedEpoch));
        }
    }

    /// <summary>A barrier of only some lanes starts no epoch, so the words that it orders are left to the second level.</summary>
    /// <param name="lanes">Those that take part.</param>
    public void PassWarpBarrier(Expr lanes)
    {
        var kernel = plan.Kernel;
        var fromWarpOn = kernel.BlockSize - (Builtin.ThreadIndex & -kernel.WarpLanes);
        var isWhole = Low(new Unary(UnaryOp.PopCount, lanes)).Is(fromWarpOn.Apply(BinaryOp.Min, kernel.WarpLanes));
        k.Set(warpEpoch, isWhole.Choose(states.WarpEpochAfter(warpEpoch), warpEpoch));
    }

    /// <param name="step">The plan's own statement.</param>
    /// <param name="address">It is cheap to use many times.</param>
    /// <param name="withMark">Adds code that is given the mark of each word that has a shadow.</param>
    public void Check(MemoryStatement step, Expr address, Action<Expr>? withMark)
    {
        var words = (step.Bytes + 3) / 4;
        if (plan.WindowOf(step) is { } number)
        {
            var window = windows[number];
            var offset = k.Let("offset", address.Widened() - window.Start);
            k.If(offset.IsBelow(window.Bytes), () =>
            {
                var cell = k.Let("cell", window.FirstCell + Low(offset >>> Constant.Of(2L)));
                var mark = plan.SharedWords + (cell >>> ShadowLayout.LineBits);
                for (var word = 0; word < words; word++)
                {
                    CheckGlobal(step, address, cell + word, mark);
                }

                withMark?.Invoke(mark);
            });
            return;
        }

        var first = k.Let("word", address >>> 2);
        k.If(first.IsBelow(Math.Max(plan.SharedWords - words + 1, 0)), () =>
        {
            for (var word = 0; word < words; word++)
            {
                CheckShared(step, address, first + word);
                withMark?.Invoke(first + word);
            }
        });
    }

    private void CheckGlobal(MemoryStatement step, Expr address, Expr cell, Expr mark)
    {
        var place = k.Let(
            "shadow",
            globalShadow + (cell.Widened() << Constant.Of((long)int.Log2(ShadowLayout.GlobalCellBytes)))
        );
        var own = GridState.Mark(step, Builtin.BlockIndex);
        var state = Advance(
            new Cell(place, Access.GlobalRelaxed, mark, IsOfOneCore: false),
            own,
            GridState.Next,
            GridState.IsSuspect
        );
        k.If(GridState.IsOfOneBlock(state), () =>
            AdvanceInBlock(step, address, place.Plus(sizeof(int)), Access.GlobalRelaxed, globalEpoch, mark)
        );
    }

    private void CheckShared(MemoryStatement step, Expr address, Expr word)
    {
        var offset = word * ShadowLayout.SharedCellBytes;
        if (shadowInShared is { } start)
        {
            AdvanceInBlock(step, address, start + offset, Access.SharedRelaxed, sharedEpoch, word);
            return;
        }

        var ofBlock = Builtin.BlockIndex.Widened() * Constant.Of((long)plan.SharedWords * ShadowLayout.SharedCellBytes);
        AdvanceInBlock(step, address, (sharedShadow + ofBlock).Plus(offset), Access.GlobalRelaxed, sharedEpoch, word);
    }

    private void AdvanceInBlock(MemoryStatement step, Expr address, Expr place, Access access, Expr epoch, Expr mark)
    {
        var own = states.Mark(step, Low(address), Builtin.ThreadIndex, epoch, warpEpoch);
        Advance(new Cell(k.Hold(place), access, mark, blockHasOneCore), own, states.Next, states.IsSuspect);
    }

    /// <summary>Most accesses leave the state as it is, and then only load it.</summary>
    /// <returns>The state after the access.</returns>
    private Variable Advance(Cell cell, Expr own, Func<Expr, Expr, Expr> transition, Func<Expr, Expr> isSuspect)
    {
        var held = k.Let("own", own);
        var old = k.Load("state", cell.Address, cell.Access with { Volatile = true });
        var next = k.Let("next", transition(old, held));
        k.If(next.IsNot(old), () =>
        {
            k.Loop("advance", loop =>
            {
                var (seen, hasReplaced) = Replace(cell, old, next);
                k.BreakIf(hasReplaced, loop);
                k.Set(old, seen);
                k.Set(next, transition(old, held));
                k.BreakIf(next.Is(old), loop);
            });
            var marks = suspects.Plus((cell.Mark >>> 5) * sizeof(int));
            k.If(isSuspect(next), () => k.Atomic(AtomicOp.Or, marks, (Expr)1 << cell.Mark, Access.GlobalRelaxed));
        });
        return next;
    }

    private (Variable Seen, Expr HasReplaced) Replace(Cell cell, Variable old, Variable next)
    {
        if (!cell.IsOfOneCore)
        {
            var found = k.Atomic(AtomicOp.CompareExchange, cell.Address, next, cell.Access, expected: old);
            return (found, found.Is(old));
        }

        // Only the lanes of one vector can come between, and a lane whose store has lost sees that.
        var access = cell.Access with { Volatile = true };
        k.Store(cell.Address, next, access);
        var kept = k.Load("kept", cell.Address, access);
        return (kept, kept.Is(next));
    }

    /// <summary>One state in memory, with the mark of its word.</summary>
    /// <param name="IsOfOneCore">No other core changes it, so it needs none of a processor's slow atomics.</param>
    private sealed record Cell(Expr Address, Access Access, Expr Mark, bool IsOfOneCore);

    private sealed class Window
    {
        public Variable Start { get; } = new(ScalarType.I64, "windowStart");

        public Variable Bytes { get; } = new(ScalarType.I64, "windowBytes");

        public Variable FirstCell { get; } = new(ScalarType.I32, "windowFirstCell");
    }
}
