using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// Has an application's own threads stress, for devices with no core to spare. Stress just before a signal is stored
/// puts stores ahead of it in the hardware's store buffer, which keeps it from other cores for longer. That helps only if another
/// thread is at the same point, so the thread first waits briefly for one. Each launch does this at one place, since the meeting's
/// atomics would drain the stores that an earlier place had delayed.
/// </summary>
internal sealed class OwnStress
{
    /// <summary>Memory to clear before a launch: the count of arrivals, and on another line that of vain waits.</summary>
    public const int Bytes = 2 * Misses;

    /// <summary>Bounds the growth of the kernel, which drivers pay for in compile time.</summary>
    private const int MostPlaces = 8;
    private const int Misses = 128;
    private const int MostMisses = 32;
    private const int Patience = 256;

    private readonly Variable burstsLeft = new(ScalarType.I32, "stressBurstsLeft");
    private readonly Variable chosenPlace = new(ScalarType.I32, "stressPlace");
    private readonly Variable counters = new(ScalarType.I64, "pairCounters");
    private readonly Variable pollsLeft = new(ScalarType.I32, "pairPollsLeft");
    private readonly List<Site?> places;

    /// <param name="beforeMeeting">A burst comes before the wait for another thread, and not between it and the store.</param>
    public OwnStress(Kernel kernel, StressPass stress, bool beforeMeeting)
    {
        var k = new KernelBuilder();
        places =
        [
            .. kernel
                .UserAccesses()
                .Where(access => access is Store { Access.Space: Space.Global } && access.IsSignal())
                .Select(access => access.Site)
                .Distinct()
                .Take(MostPlaces),
        ];
        Kernel = kernel with
        {
            Parameters = [.. kernel.Parameters, burstsLeft, chosenPlace, counters, pollsLeft],
            Body =
            [
                .. k.Capture(() => k.If(Builtin.ThreadIndex.Is(0), Stress)),
                .. kernel.Body.Rewrite(statement =>
                    statement is Store { Access.Space: Space.Global }
                    && places.IndexOf(statement.Site) is >= 0 and var place
                        ? [.. Burst(place), statement]
                        : [statement]
                ),
            ],
        };

        ImmutableArray<Statement> Burst(int place) => k.Capture(() => k.If(chosenPlace.Is(place) & burstsLeft > 0, () =>
                {
                    k.Set(burstsLeft, burstsLeft - 1);
                    var meeting = k.Capture(() =>
                        k.If(k.Load("misses", counters.Plus(Misses), Access.GlobalRelaxed) < MostMisses, () => Pair(k))
                    );
                    var burst = k.Capture(Stress);
                    k.AddRange(beforeMeeting ? [.. burst, .. meeting] : [.. meeting, .. burst]);
                }));

        void Stress() => stress.Stress(k, stress.PreStressRounds);
    }

    public Kernel Kernel { get; }

    /// <param name="address">Of <see cref="Bytes"/> cleared bytes.</param>
    /// <param name="bursts">The most that one thread makes in a launch.</param>
    /// <param name="polls">The most that one thread spends on waiting in a launch.</param>
    public void Bind(Arguments arguments, long address, int bursts, int polls, SeededRandom random)
    {
        arguments.Set(burstsLeft, bursts);
        arguments.Set(chosenPlace, random.Below(Math.Max(1, places.Count)));
        arguments.Set(counters, address);
        arguments.Set(pollsLeft, polls);
    }

    // Who draws an even ticket waits for the next. If nobody comes, it takes that ticket too.
    private void Pair(KernelBuilder k)
    {
        var alone = k.Let("alone", k.Atomic(AtomicOp.Add, counters, 1, Access.GlobalRelaxed) + 1);
        var waiting = k.Let("waiting", (alone & 1).Is(1));
        var until = k.Let("until", (pollsLeft - Patience).Apply(BinaryOp.Max, 0));
        k.While("pair", waiting & pollsLeft > until, () =>
        {
            k.Set(waiting, k.Atomic(AtomicOp.Add, counters, 0, Access.GlobalRelaxed).Is(alone));
            k.Set(pollsLeft, pollsLeft - 1);
        });
        k.If(waiting, () =>
        {
            k.Atomic(AtomicOp.CompareExchange, counters, alone + 1, Access.GlobalRelaxed, alone);
            k.Atomic(AtomicOp.Add, counters.Plus(Misses), 1, Access.GlobalRelaxed);
        });
    }
}
