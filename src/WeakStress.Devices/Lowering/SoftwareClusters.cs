using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// For a device that gives a whole cluster one zeroed shared memory, and whose threads take turns only at barriers and the ends of
/// loops. The blocks' parts lie one after another, and the words of the cluster's barrier follow.
/// </summary>
internal sealed class SoftwareClusters
{
    private const int PartAlignment = 16;

    private readonly KernelBuilder k = new();
    private readonly Kernel kernel;
    private readonly int partBytes;

    /// <summary>Each counts the phases up to the last at which the thread did so.</summary>
    private readonly Variable arrivals = new(ScalarType.I32, "arrivals");
    private readonly Variable passed = new(ScalarType.I32, "passed");

    private SoftwareClusters(Kernel kernel)
    {
        this.kernel = kernel;
        partBytes = (kernel.SharedBytes + PartAlignment - 1) & -PartAlignment;
    }

    private int PhaseWord => partBytes * kernel.ClusterSize;

    /// <summary>The live threads that have arrived at this phase.</summary>
    private int ArrivedWord => PhaseWord + sizeof(int);

    private int ReturnedWord => ArrivedWord + sizeof(int);

    public static bool Lowers(PrimitiveOp op) =>
        op is PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed or PrimitiveOp.ClusterWait;

    public static bool IsNeededBy(Kernel kernel) =>
        kernel.ClusterSize > 1 || kernel.AllStatements().OfType<Primitive>().Any(primitive => Lowers(primitive.Op));

    public static Kernel Lower(Kernel kernel) => IsNeededBy(kernel) ? new SoftwareClusters(kernel).Lowered() : kernel;

    private Kernel Lowered() =>
        kernel with
        {
            Body = [.. kernel.Body.Rewrite(statement => Lowered(statement)), .. k.Capture(Leave)],
            SharedBytes = ReturnedWord + sizeof(int),
        };

    private ImmutableArray<Statement> Lowered(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access.Space: Space.Shared } access => [access with { Address = InCluster(access) }],
            Primitive { Op: PrimitiveOp.ClusterWait } => k.Capture(Wait),
            Primitive arrival when Lowers(arrival.Op) => k.Capture(Arrive),
            Return => [.. k.Capture(Leave), statement],
            _ => [statement],
        };

    private Expr InCluster(MemoryStatement access)
    {
        var offset = ClusterAddress.OffsetOf(access.Address, kernel.ClusterSize);
        var start = ClusterAddress.RankOf(access.Address, kernel.ClusterSize) * partBytes;
        return offset
            .IsBelow(Math.Max(kernel.SharedBytes - access.Bytes + 1, 0))
            .Choose(start + offset, NarrowAddress.Far);
    }

    private Variable Read(int word) => k.Load("word", word, Access.SharedRelaxed);

    private void Add(int word, int amount) => k.Store(word, Read(word) + amount, Access.SharedRelaxed);

    private void Arrive()
    {
        k.Set(arrivals, Read(PhaseWord) + 1);
        Add(ArrivedWord, 1);
        CompleteIfFull();
    }

    private void Wait()
    {
        k.Set(passed, arrivals.Apply(BinaryOp.Max, passed + 1));
        k.Loop("wait", loop => k.BreakIf(Read(PhaseWord) >= passed, loop));
    }

    private void Leave()
    {
        k.If(arrivals > Read(PhaseWord), () => Add(ArrivedWord, -1));
        Add(ReturnedWord, 1);
        CompleteIfFull();
    }

    private void CompleteIfFull() =>
        k.If((Read(ArrivedWord) + Read(ReturnedWord)).Is(kernel.BlockSize * kernel.ClusterSize), () =>
        {
            k.Store(ArrivedWord, 0, Access.SharedRelaxed);
            Add(PhaseWord, 1);
        });
}
