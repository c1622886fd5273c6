using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Lowering;

/// <summary>
/// Makes a launch prove that it ran to its end: every block counts itself out. On a device with a loop limit that is not enough,
/// since a thread past the limit goes on with each loop run just once. There every thread ends with a short loop, and counts itself
/// out only if that ran in full. Silence means failure, since llvmpipe drops a block's other subgroups as soon as one has ended.
/// </summary>
internal static class LaunchProof
{
    /// <summary>A word that is cleared with each job: the threads of its launches that have finished, modulo 2^32.</summary>
    public const int Address = ReservedMemory.DeviceWords;

    private const int AlwaysZero = Address + 4;
    private const int Scratch = Address + 8;
    private const int ProbeTrips = 3;

    private static readonly Access Unfoldable = Access.GlobalRelaxed with { Volatile = true };

    /// <param name="isRealBlock">Where a launch may have spare blocks, which neither run nor count.</param>
    public static Kernel Add(Kernel kernel, DeviceInfo device, Expr? isRealBlock = null)
    {
        var k = new KernelBuilder();
        if (device.LoopLimit is not null)
        {
            var zero = k.Load("zero", AlwaysZero, Unfoldable);
            var isRealThread = IsRealThread(k, kernel.BlockSize, zero);
            k.If(isRealBlock is null ? isRealThread : isRealBlock & isRealThread, () => CountThreads(k, kernel, zero));
        }
        else if (isRealBlock is not null)
        {
            k.If(isRealBlock, () => CountBlocks(k, kernel));
        }
        else
        {
            CountBlocks(k, kernel);
        }

        return kernel with
        {
            Body = k.Build(kernel.Name, kernel.BlockSize, kernel.SharedBytes, kernel.PrivateBytes).Body,
        };
    }

    // A thread that returns must end there and then, since a barrier of NVIDIA's waits for all that have not.
    private static void CountBlocks(KernelBuilder k, Kernel kernel)
    {
        var countOut = k.Capture(() =>
            k.If(Builtin.ThreadIndex.Is(0), () =>
                k.Atomic(AtomicOp.Add, Address, kernel.BlockSize, Access.GlobalRelaxed)
            )
        );
        k.AddRange(kernel.Body.Rewrite(statement => statement is Return ? [.. countOut, statement] : [statement]));
        k.AddRange(countOut);
    }

    private static void CountThreads(KernelBuilder k, Kernel kernel, Expr zero)
    {
        k.Region("thread", thread =>
            k.AddRange(kernel.Body.Rewrite(statement => [statement is Return ? new Break(thread) : statement]))
        );

        // Each trip loads, so that no compiler can put the loop's result in its place.
        var made = k.Let("tripsMade", 0);
        k.While("probe", made < zero + ProbeTrips, () =>
            k.Set(made, made + k.Load("zero", AlwaysZero, Unfoldable) + 1)
        );
        k.If(made.Is(ProbeTrips), () => k.Atomic(AtomicOp.Add, Address, 1, Access.GlobalRelaxed));
    }

    /// <summary>llvmpipe runs the spare lanes of a block's last subgroup. Their loads give zero, so their loops may never end, and count towards its limit.</summary>
    private static Expr IsRealThread(KernelBuilder k, int blockSize, Expr zero)
    {
        if (blockSize > 1)
        {
            return Builtin.ThreadIndex < zero + blockSize;
        }

        // In a block of one, the spare lanes have index zero too.
        k.Store(zero + Scratch, 1, Unfoldable);
        return k.Load("isReal", zero + Scratch, Unfoldable).Is(1);
    }
}
