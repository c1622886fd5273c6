using WeakStress.Ir;

namespace WeakStress.Passes;

/// <summary>
/// Has an application's own threads stress, for devices with no core to spare. Stress just before a signal is stored
/// puts contended stores ahead of it in the hardware's store buffer, which keeps it from other cores for longer.
/// </summary>
internal sealed class OwnStress
{
    /// <summary>Bounds the growth of the kernel, which drivers pay for in compile time.</summary>
    private const int MostPlaces = 8;

    private readonly Variable burstsLeft = new(ScalarType.I32, "stressBurstsLeft");

    /// <param name="stress">Adds one burst of stress.</param>
    public OwnStress(Kernel kernel, Action<KernelBuilder> stress)
    {
        var k = new KernelBuilder();
        var places = kernel.UserAccesses().Where(access => access is Store { Access.Space: Space.Global } && access.IsSignal()).Select(access => access.Site).Distinct().Take(MostPlaces).ToHashSet();
        Kernel = kernel with
        {
            Parameters = [.. kernel.Parameters, burstsLeft],
            Body =
            [
                .. Burst(Builtin.ThreadIndex.Is(0)),
                .. kernel.Body.Rewrite(statement => statement is Store { Access.Space: Space.Global } && places.Contains(statement.Site) ? [.. Burst(burstsLeft > 0), statement] : [statement]),
            ],
        };

        ImmutableArray<Statement> Burst(Expr condition) => k.Capture(() => k.If(condition, () =>
        {
            k.Set(burstsLeft, burstsLeft - 1);
            stress(k);
        }));
    }

    public Kernel Kernel { get; }

    /// <param name="bursts">The most that one thread makes in a launch.</param>
    public void Bind(Arguments arguments, int bursts) => arguments.Set(burstsLeft, bursts);
}
