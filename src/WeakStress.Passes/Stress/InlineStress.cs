using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Stress;

/// <summary>
/// Has an application's own threads stress on a GPU. Each makes its pre-stress as it starts. Where the kernel leaves no room for
/// stressing blocks, each warp also starts with a burst of its own length, so that some stress while others work, and threads
/// stress after they have written a signal, such as a lock. No burst waits for another thread, so none can keep a barrier waiting for long.
/// </summary>
internal sealed class InlineStress
{
    /// <summary>Bounds the growth of the kernel, which drivers pay for in compile time.</summary>
    private const int MostPlaces = 8;
    private const int MostBursts = 16;

    private readonly Variable longestBurst = new(ScalarType.I32, "longestBurst");
    private readonly Variable burstsLeft = new(ScalarType.I32, "stressBurstsLeft");
    private readonly Variable chosenPlace = new(ScalarType.I32, "stressPlace");
    private readonly Variable salt = new(ScalarType.I32, "burstSalt");
    private readonly List<Site?> places;

    public InlineStress(Kernel kernel, StressPass stress)
    {
        var k = new KernelBuilder();
        places =
        [
            .. kernel.UserAccesses().Where(WritesSignal).Select(access => access.Site).Distinct().Take(MostPlaces),
        ];
        var thread = (Builtin.BlockIndex * kernel.BlockSize) + (Builtin.ThreadIndex & -Kernel.WarpSize);
        var burst = new Variable(ScalarType.I32, "burst");
        var start = k.Capture(() =>
        {
            k.Set(burst, ((thread + 1) * salt).Apply(BinaryOp.MulHighUnsigned, longestBurst + 1));
            stress.Stress(k, k.Let("rounds", stress.PreStressRounds + burst));
        });
        var body = kernel.Body.Rewrite(statement =>
            WritesSignal(statement) && places.IndexOf(statement.Site) is >= 0 and var place
                ? [statement, .. Burst(place)]
                : [statement]
        );
        Kernel = kernel with
        {
            Parameters = [.. kernel.Parameters, longestBurst, burstsLeft, chosenPlace, salt],
            Body = [.. start, .. body],
        };

        ImmutableArray<Statement> Burst(int place) => k.Capture(() => k.If(chosenPlace.Is(place) & burstsLeft > 0, () =>
                {
                    k.Set(burstsLeft, burstsLeft - 1);
                    stress.Stress(k, burst);
                }));
    }

    public Kernel Kernel { get; }

    /// <param name="longest">The rounds of the longest burst; 0 leaves only the pre-stress.</param>
    public void Bind(Arguments arguments, int longest, SeededRandom random)
    {
        arguments.Set(longestBurst, longest);
        arguments.Set(burstsLeft, longest > 0 ? MostBursts : 0);
        arguments.Set(chosenPlace, random.Below(Math.Max(1, places.Count)));
        arguments.Set(salt, (long)random.NextBits() | 1);
    }

    private static bool WritesSignal(Statement statement) =>
        statement is MemoryStatement { Access.Space: Space.Global } access and not Load && access.IsSignal();
}
