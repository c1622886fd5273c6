using CsCheck;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Simulator.Tests;

internal enum StepKind
{
    Load,
    Store,
    Update,
    Fence,
    Barrier,
    WarpBarrier,
}

/// <param name="Owner">Whose slot it touches: that of the thread so many further on.</param>
/// <param name="Bytes">Of a plain load or store. Narrow ones lie side by side, so that threads share words.</param>
internal sealed record KernelStep(StepKind Kind, Space Space, int Array, int Owner, int Bytes, bool IsAtomic);

/// <summary>A small kernel in which threads mostly keep to their own slots, and now and then touch a neighbour's.</summary>
internal sealed record RandomKernel(int Blocks, int BlockSize, KernelStep[] Steps)
{
    private const int Arrays = 3;
    private const int ArrayBytes = 2048;
    public const int First = 4096;
    private const int Results = First + (Arrays * ArrayBytes);
    public const int End = Results + ArrayBytes;

    private static readonly Gen<KernelStep> AnyStep = Gen.Select(
        Gen.Frequency(
            (5, StepKind.Load),
            (5, StepKind.Store),
            (1, StepKind.Update),
            (1, StepKind.Fence),
            (3, StepKind.Barrier),
            (1, StepKind.WarpBarrier)
        ),
        Gen.OneOf(Space.Global, Space.Shared),
        Gen.Int[0, Arrays - 1],
        Gen.Frequency((4, 0), (1, 1), (1, 32)),
        Gen.Frequency((8, 4), (1, 1), (1, 2), (1, 8)),
        Gen.Frequency((9, false), (1, true)),
        (kind, space, array, owner, bytes, isAtomic) => new KernelStep(kind, space, array, owner, bytes, isAtomic)
    );

    public static Gen<RandomKernel> Any { get; } =
        Gen.Select(Gen.Int[1, 3], Gen.OneOf(2, 32, 40), AnyStep.Array[2, 10], (blocks, size, steps) =>
            new RandomKernel(blocks, size, steps)
        );

    public Kernel Build()
    {
        var k = new KernelBuilder();
        var thread = k.Let("thread", (Builtin.BlockIndex * BlockSize) + Builtin.ThreadIndex);
        var sum = k.Let("sum", thread + 1);

        // One shared array is left as it starts.
        k.Site = new Site("k.cu", 1);
        for (var array = 1; array < Arrays; array++)
        {
            k.Store((array * ArrayBytes) + (Builtin.ThreadIndex * 8), Constant.Of(0L), Access.Shared);
        }

        k.Barrier();
        foreach (var (index, step) in Steps.Index())
        {
            k.Site = new Site("k.cu", index + 2);
            Add(k, step, thread, sum);
        }

        k.Site = new Site("k.cu", Steps.Length + 2);
        k.Store(Results + (thread * 4), sum, Access.Global);
        return k.Build("random", BlockSize, sharedBytes: Arrays * ArrayBytes);
    }

    /// <returns>All that a user could see of the run, as text.</returns>
    public (Simulation Simulation, string Seen) Run(
        ISimulator device,
        ICompiledKernel kernel,
        ulong seed,
        SimulatorOptions options
    )
    {
        var memory = new byte[End - First];
        var job = new Job(End, [new Launch(kernel, Blocks, [])])
        {
            Seed = seed,
            Clears = [new(First, End - First)],
            Downloads = [new(First, memory)],
        };
        var simulation = device.Simulate(job, options);
        string[] seen =
        [
            $"{simulation.Result.Status} {simulation.Fingerprint} {simulation.ReorderingCount}",
            .. simulation.Races.Select(race => $"{race.Kind} {race.Cause} {race.First} {race.Second}"),
            .. simulation.Hazards.Select(hazard => hazard.Story.ToString()),
            Convert.ToHexString(System.Security.Cryptography.SHA256.HashData(memory)),
        ];
        return (simulation, string.Join('\n', seen));
    }

    public override string ToString() => $"{Blocks} blocks of {BlockSize}\n{string.Join<KernelStep>('\n', Steps)}";

    private void Add(KernelBuilder k, KernelStep step, Variable thread, Variable sum)
    {
        var isGlobal = step.Space == Space.Global;
        var slot = isGlobal
            ? (thread + step.Owner) % (Blocks * BlockSize)
            : (Builtin.ThreadIndex + step.Owner) % BlockSize;
        var isAtomic = step.IsAtomic || step.Kind == StepKind.Update;
        var bytes = isAtomic ? 4 : step.Bytes;
        var address = (isGlobal ? First : 0) + (step.Array * ArrayBytes) + (slot * bytes);
        var access = new Access(step.Space, isAtomic ? Order.Relaxed : Order.Plain);
        var value = new Variable(bytes == 8 ? ScalarType.I64 : ScalarType.I32, "value");
        var narrow = bytes < 4 ? bytes : 0;
        switch (step.Kind)
        {
            case StepKind.Load:
                k.Add(new Load(value, address, access, narrow));
                k.Set(sum, (sum * 3) + value.ConvertTo(ScalarType.I32, ConversionKind.Signed));
                break;
            case StepKind.Store:
                k.Add(
                    new Store(
                        address,
                        (thread + k.Site.Line).ConvertTo(value.Type, ConversionKind.Signed),
                        access,
                        narrow
                    )
                );
                break;
            case StepKind.Update:
                k.Set(sum, sum + k.Atomic(AtomicOp.Add, address, 1, access));
                break;
            case StepKind.Fence:
                k.Fence(Order.AcqRel, Scope.Device);
                break;
            case StepKind.Barrier:
                k.Barrier(isGlobal ? Spaces.Global : Spaces.All);
                break;
            case StepKind.WarpBarrier:
                k.Add(new WarpStatement(WarpOp.Sync, -1));
                break;
        }
    }
}
