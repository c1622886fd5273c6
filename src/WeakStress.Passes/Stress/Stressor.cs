using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>The code by which one thread stresses the scratchpad. Its strategy is data, so that tuning need not recompile.</summary>
internal sealed class Stressor(ScalarType addressType)
{
    // Volatile, so that no compiler merges the accesses; relaxed, so that they do not race.
    private static readonly Access Scratch = new(Space.Global, Order.Relaxed, Scope.Device, Volatile: true);

    private readonly Variable kind = new(ScalarType.I32, "stressKind");
    private readonly Variable scratchpad = new(addressType, "scratchpad");
    private readonly Variable words = new(ScalarType.I32, "scratchpadWords");
    private readonly Variable sequence = new(ScalarType.I32, "sequence");
    private readonly Variable spread = new(ScalarType.I32, "spread");
    private readonly Variable seed = new(ScalarType.I32, "stressSeed");
    private readonly Variable cursor = new(ScalarType.I32, "stressCursor");
    private readonly Variable byBlock = new(ScalarType.I32, "targetsByBlock");
    private readonly Variable loadedSum = new(ScalarType.I32, "stressLoadedSum");

    /// <summary>Those that the thread has made, and that count.</summary>
    public Variable Accesses { get; } = new(ScalarType.I32, "stressAccesses");

    public ImmutableArray<Variable> Parameters => [kind, scratchpad, words, sequence, spread, byBlock, seed];

    /// <summary>The most loop iterations that a round takes, for drivers that ration them.</summary>
    public static int IterationsPerRound(StressPattern settings) =>
        settings.Kind == StressStrategy.Sys ? settings.Sequence.Length + 1 : 1;

    public void Bind(Arguments arguments, StressPattern settings, StressMemory memory, SeededRandom random)
    {
        arguments.Set(kind, (int)settings.Kind);
        arguments.Set(scratchpad, memory.Scratchpad);
        arguments.Set(words, memory.ScratchpadWords);
        arguments.Set(sequence, settings.Sequence.Stores | (1 << settings.Sequence.Length));
        arguments.Set(spread, settings.Word is null ? settings.Spread : 1);
        arguments.Set(byBlock, settings.TargetsByBlock ? 1 : 0);
        arguments.Set(seed, (long)random.NextBits());
    }

    /// <summary>Gives the thread its target's offset in the scratchpad, its random state or its place in the sweep.</summary>
    public void Begin(KernelBuilder k, Expr control, int blockSize)
    {
        var thread = k.Let("stressThread", (Builtin.BlockIndex * blockSize) + Builtin.ThreadIndex);
        var chooser = byBlock.Is(1).Choose(Builtin.BlockIndex, thread);
        k.If(
            kind.Is((int)StressStrategy.Sys),
            () =>
                k.Set(
                    cursor,
                    k.Load(
                        "target",
                        control.Plus(StressMemory.Targets).Plus(chooser.RemUnsigned(spread) * 4),
                        Access.Global
                    )
                ),
            () =>
                k.Set(
                    cursor,
                    kind.Is((int)StressStrategy.Rand)
                        .Choose(
                            (thread + seed) * unchecked((int)0x9E3779B1),
                            (((Builtin.BlockIndex + seed) * 0x10001 * blockSize) + Builtin.ThreadIndex).RemUnsigned(
                                words
                            )
                        )
                )
        );
    }

    // One loop for all strategies, since a driver that rations iterations also counts the loops of a branch not taken.
    public void Stress(KernelBuilder k, Expr rounds, int blockSize) =>
        k.For("round", 0, kind.Is((int)StressStrategy.None).Choose(0, rounds), _ =>
            k.If(
                kind.Is((int)StressStrategy.Sys),
                () => RunSequence(k, k.Let("target", scratchpad.Plus(cursor))),
                () => k.If(kind.Is((int)StressStrategy.Rand), () => AccessAtRandom(k), () => Sweep(k, blockSize))
            )
        );

    /// <summary>
    /// Adds the thread's accesses to a 64-bit count, in halves since not every device has 64-bit atomics.
    /// It also stores the sum of what it loaded, since Mesa deletes even a volatile load whose value goes nowhere.
    /// </summary>
    public void Report(KernelBuilder k, Expr control) => k.If(Accesses.IsNot(0), () =>
        {
            var count = control.Plus(StressMemory.AccessCount);
            var low = k.Atomic(AtomicOp.Add, count, Accesses, Access.GlobalRelaxed);
            k.If((low + Accesses).IsBelow(low), () => k.Atomic(AtomicOp.Add, count.Plus(4), 1, Access.GlobalRelaxed));
            k.Store(control.Plus(StressMemory.LoadedSum), loadedSum, Scratch);
        });

    // A set bit above the last access marks the sequence's end.
    private void RunSequence(KernelBuilder k, Expr target)
    {
        var left = k.Let("left", sequence);
        k.While("sequence", left.IsNot(1), () =>
        {
            Touch(k, target, (left & 1).Is(1));
            k.Set(left, left >>> 1);
        });
    }

    private void AccessAtRandom(KernelBuilder k)
    {
        k.Set(cursor, (cursor * 1664525) + 1013904223);
        Touch(k, k.Let("word", scratchpad.Plus((cursor << 1).Apply(BinaryOp.MulHighUnsigned, words) * 4)), cursor < 0);
    }

    private void Sweep(KernelBuilder k, int blockSize)
    {
        var address = k.Let("word", scratchpad.Plus(cursor * 4));
        k.Store(address, k.Load("swept", address, Scratch) + 1, Scratch);
        k.Set(Accesses, Accesses + 2);
        k.Set(cursor, (cursor + blockSize).RemUnsigned(words));
    }

    private void Touch(KernelBuilder k, Expr address, Expr stores)
    {
        k.If(
            stores,
            () => k.Store(address, Accesses, Scratch),
            () => k.Set(loadedSum, loadedSum + k.Load("stressed", address, Scratch))
        );
        k.Set(Accesses, Accesses + 1);
    }
}
