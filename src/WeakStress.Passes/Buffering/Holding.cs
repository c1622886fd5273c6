using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>How long threads may keep stores back.</summary>
/// <param name="Holders">Threads that may hold at once. The rest go on, since somebody has to read the stale value.</param>
/// <param name="Patience">Polls after which a holder that sees no other thread move gives up.</param>
/// <param name="PollBudget">Polls that one thread may spend on holding in a launch.</param>
internal sealed record HoldLimits(int Holders, int Patience, int PollBudget);

/// <summary>
/// The code by which a thread whose signal has overtaken its data stands still, so that others can act on the signal.
/// A hold is measured in the progress of other threads, not in time, so that it suits any kernel on any number of cores.
/// Every hold is bounded, and no result depends on one.
/// </summary>
internal sealed class Holding
{
    /// <summary>Memory to clear before each launch.</summary>
    public const int Bytes = Stalls + (4 * Places);

    private const int Progress = 0;
    private const int Holders = 128;
    private const int Stalls = 256;
    private const int Places = 64;

    private readonly Variable counters = new(ScalarType.I64, "holdCounters");
    private readonly Variable mostHolders = new(ScalarType.I32, "mostHolders");
    private readonly Variable patience = new(ScalarType.I32, "holdPatience");
    private readonly Variable pollsLeft = new(ScalarType.I32, "holdPollsLeft");
    private int places;

    public ImmutableArray<Variable> Parameters => [counters, mostHolders, patience, pollsLeft];

    public void Bind(Arguments arguments, long address, HoldLimits limits)
    {
        arguments.Set(counters, address);
        arguments.Set(mostHolders, limits.Holders);
        arguments.Set(patience, limits.Patience);
        arguments.Set(pollsLeft, limits.PollBudget);
    }

    /// <summary>A block that starts is progress too, and the only kind in a kernel where few threads signal.</summary>
    public IEnumerable<Statement> Announce(KernelBuilder k) =>
        places == 0 ? [] : k.Capture(() => k.If(Builtin.ThreadIndex.Is(0), () => Add(k, Progress, 1)));

    /// <param name="random">At least three random bits.</param>
    public void Hold(KernelBuilder k, Expr random)
    {
        // Where others cannot move because they wait for the holder, holding is wasted. Each place learns that from its own stalls.
        var stalls = Stalls + (4 * (places++ % Places));
        var seen = k.Let("seen", Add(k, Progress, 1) + 1);
        var halvings = (k.Load("stalls", counters.Plus(stalls), Access.GlobalRelaxed) >>> 1).Apply(BinaryOp.Min, 31);
        var limit = k.Let("limit", (patience >>> halvings).Apply(BinaryOp.Min, pollsLeft));
        k.If(limit > 0, () =>
        {
            k.If(Add(k, Holders, 1) < mostHolders, () =>
            {
                var until = k.Let("until", seen + (Constant.Of(2) << (random & 7)));
                var idle = k.Let("idle", 0);
                k.While("hold", seen - until < 0 & idle < limit & pollsLeft > 0, () =>
                {
                    // Adding zero, because some compilers hoist even an atomic load out of a loop.
                    var now = Add(k, Progress, 0);
                    k.Set(idle, now.Is(seen).Choose(idle + 1, 0));
                    k.Set(seen, now);
                    k.Set(pollsLeft, pollsLeft - 1);
                });
                k.If(idle >= limit, () => Add(k, stalls, 1));
            });
            Add(k, Holders, -1);
        });
    }

    private Variable Add(KernelBuilder k, int counter, int amount) =>
        k.Atomic(AtomicOp.Add, counters.Plus(counter), amount, Access.GlobalRelaxed);
}
