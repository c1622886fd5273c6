using WeakStress.Ir;

namespace WeakStress.Passes;

/// <summary>
/// Bounds the loop iterations of each thread, so that a stuck kernel ends by itself with <see cref="FaultKind.OutOfFuel"/>
/// before a desktop's watchdog resets the GPU. Loops that hold none of the user's code are ours, and are left alone.
/// </summary>
internal static class LoopFuel
{
    /// <summary>For a GPU, where one poll of global memory takes up to a microsecond and a watchdog allows two seconds.</summary>
    public const int ForGpu = 1 << 20;

    /// <summary>For a processor, where a poll takes a nanosecond and the thread that is waited for may have lost its core.</summary>
    public const int ForProcessor = 1 << 30;

    private const int IterationsBetweenLooks = 1024;

    /// <param name="fuel">An I32 constant or parameter: the iterations that a thread may start in loops with barriers, and again in loops without.</param>
    public static Kernel Apply(Kernel kernel, Expr fuel)
    {
        // Loops with barriers draw on a tank of their own, which all threads of a block empty in the same iteration.
        var (own, together) = (new Variable(ScalarType.I32, "fuel"), new Variable(ScalarType.I32, "blockFuel"));
        var hasBarriers = kernel.AllStatements().Any(statement => statement is Ir.Barrier);
        var fuelled = false;
        var body = kernel.Body.Rewrite(statement =>
        {
            if (
                statement is not Loop loop
                || (loop.Site ?? loop.Body.Descendants().FirstOrDefault(inner => inner.Site is not null)?.Site)
                    is not { } site
            )
            {
                return [statement];
            }

            fuelled = true;
            Statement[] giveUp =
            [
                new Fail(
                    FaultKind.OutOfFuel,
                    "a thread ran out of fuel in this loop: the kernel is stuck, or needs more iterations than --fuel allows"
                )
                {
                    Site = site,
                },
                // A thread that goes on past its loop still meets the others at each barrier.
                hasBarriers ? new Break(loop.Label) : new Return(),
            ];
            var burn = loop.Body.Descendants().Any(inner => inner is Ir.Barrier)
                ? BurnTogether(together, giveUp)
                : BurnAlone(own, giveUp);
            return [loop with { Body = [.. burn, .. loop.Body] }];
        });
        return fuelled ? kernel with { Body = [new Assign(own, fuel), new Assign(together, fuel), .. body] } : kernel;
    }

    private static Statement[] BurnTogether(Variable tank, Statement[] giveUp) =>
        [new If(tank <= 0, [.. giveUp], []), new Assign(tank, tank - 1)];

    /// <summary>Also gives up once any thread has faulted, or a device that runs threads in turn would burn each one's fuel in turn.</summary>
    private static Statement[] BurnAlone(Variable tank, Statement[] giveUp)
    {
        var fault = new Variable(ScalarType.I32, "fault");
        return
        [
            new If(
                (tank <= 0) | (tank & (IterationsBetweenLooks - 1)).Is(1),
                [
                    new Load(fault, ReservedMemory.FaultWord, Access.GlobalRelaxed),
                    new If((tank <= 0) | fault.IsNot(0), [new Assign(tank, 0), .. giveUp], []),
                ],
                []
            ),
            new Assign(tank, tank - 1),
        ];
    }
}
