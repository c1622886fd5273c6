using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Vulkan.Lowering;

/// <summary>
/// Makes a launch prove that it ran to its end: every block counts itself out. On a device with a loop limit that is not enough,
/// since a thread past the limit goes on with each loop run just once. There every thread ends with a short loop, and counts itself
/// out only if that ran in full. Silence means failure, since lavapipe drops a block's other subgroups as soon as one has ended.
/// </summary>
internal static class LaunchProof
{
    /// <summary>A word, zero before a launch: the threads that finished.</summary>
    public const int Address = ReservedMemory.DeviceWords;
    public const int Bytes = 4;

    private const int ProbeTrips = 3;

    /// <summary>The arguments for the parameters that <see cref="Add"/> appends.</summary>
    public static ulong[] Arguments(int blocks) => [(ulong)blocks, ProbeTrips];

    public static bool Holds(ReadOnlySpan<int> words, int blocks, int blockSize) =>
        words[0] == unchecked(blocks * blockSize);

    public static Kernel Add(Kernel kernel, bool hasLoopLimit)
    {
        var blocks = new Variable(ScalarType.I32, "blockCount");

        // An argument, so that the driver cannot unroll the probe.
        var trips = new Variable(ScalarType.I32, "probeTrips");
        var builder = new KernelBuilder();

        // A grid that is too long for one row is folded, which may leave spare blocks in the last row.
        builder.If(
            hasLoopLimit
                ? Builtin.BlockIndex < blocks & IsRealThread(builder, kernel.BlockSize, trips - ProbeTrips)
                : Builtin.BlockIndex < blocks,
            () =>
            {
                builder.Region("thread", thread =>
                    builder.AddRange(
                        kernel
                            .Body.Rewrite(statement => [statement is Return ? new Break(thread) : statement])
                            .RewriteExpressions(expr =>
                                expr is Builtin { Kind: BuiltinKind.BlockCount } ? blocks : expr
                            )
                    )
                );
                if (hasLoopLimit)
                {
                    var made = builder.Let("tripsMade", 0);
                    builder.While("probe", made < trips, () => builder.Set(made, made + 1));
                    builder.If(made.Is(ProbeTrips), () =>
                        builder.Atomic(AtomicOp.Add, Address, 1, Access.GlobalRelaxed)
                    );
                }
                else
                {
                    builder.If(Builtin.ThreadIndex.Is(0), () =>
                        builder.Atomic(AtomicOp.Add, Address, kernel.BlockSize, Access.GlobalRelaxed)
                    );
                }
            }
        );
        return kernel with
        {
            Parameters = [.. kernel.Parameters, blocks, trips],
            Body = builder.Build(kernel.Name, kernel.BlockSize, kernel.SharedBytes, kernel.PrivateBytes).Body,
        };
    }

    /// <summary>lavapipe runs the spare lanes of a block's last subgroup. Their loads give zero, so their loops may never end, and count towards its limit.</summary>
    /// <param name="zero">One that the driver cannot fold.</param>
    private static Expr IsRealThread(KernelBuilder builder, int blockSize, Expr zero)
    {
        if (blockSize > 1)
        {
            return Builtin.ThreadIndex < zero + blockSize;
        }

        // In a block of one, the spare lanes have index zero too.
        var access = Access.GlobalRelaxed with { Volatile = true };
        builder.Store(zero + (Address + Bytes), 1, access);
        return builder.Load("isReal", zero + (Address + Bytes), access).Is(1);
    }
}
