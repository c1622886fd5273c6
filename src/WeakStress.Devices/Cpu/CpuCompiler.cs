using System.Reflection.Emit;
using WeakStress.Devices.Hosted;
using WeakStress.Devices.Lowering;
using WeakStress.Ir;
using WeakStress.Jit;
using Label = WeakStress.Ir.Label;

namespace WeakStress.Devices.Cpu;

/// <param name="faults">In the order that the fault word counts them.</param>
/// <param name="accesses">In the order that <see cref="LaunchContext.TrappedAccess"/> counts them.</param>
internal sealed class CpuKernel(
    Kernel kernel,
    ThreadProgram program,
    ImmutableArray<Fail> faults,
    ImmutableArray<MemoryStatement> accesses
) : JitKernel(kernel, program)
{
    /// <summary>Where its faults start among the codes of the fault word.</summary>
    public int CodesBefore { get; init; }

    /// <summary>The shared memory of a whole cluster. Null where each block has its own.</summary>
    public int? ClusterBytes { get; init; }

    /// <returns>Null for a code that is not its own.</returns>
    public Fail? FaultOf(int code) => faults.ElementAtOrDefault(code - CodesBefore - 1);

    public Fail TrapOf(int access) =>
        new(
            FaultKind.OutOfBounds,
            $"an access to {accesses[access].Access.Space.ToString().ToLowerInvariant()} memory is out of bounds or misaligned"
        )
        {
            Site = accesses[access].Site,
        };
}

/// <summary>Compiles each access to the processor's own, with the fewest fences that give its order.</summary>
internal sealed class CpuCompiler : ThreadCompiler
{
    private const int FaultCodeMask = (1 << 30) - 1;

    private static readonly Deviation SeqCstUpdates = new(
        "read-modify-writes run as seq_cst, since .NET has no weaker ones",
        Weakens: false
    );

    /// <summary>The codes given out so far. Kernels that run together share the fault word.</summary>
    private static int faultCodes;

    private readonly Kernel kernel;
    private readonly HashSet<Label> pollingLoops;
    private readonly bool totalStoreOrder;
    private readonly List<MemoryStatement> accesses = [];
    private readonly LocalBuilder global;
    private readonly LocalBuilder globalBytes;
    private readonly LocalBuilder address;

    private CpuCompiler(Kernel kernel, HashSet<Label> pollingLoops, bool totalStoreOrder)
        : base(kernel, statement =>
            statement is Ir.Barrier || (statement is Loop loop && pollingLoops.Contains(loop.Label))
        )
    {
        this.kernel = kernel;
        this.pollingLoops = pollingLoops;
        this.totalStoreOrder = totalStoreOrder;
        global = IL.DeclareLocal(typeof(byte*));
        globalBytes = IL.DeclareLocal(typeof(long));
        address = IL.DeclareLocal(typeof(long));
    }

    /// <param name="totalStoreOrder">The processor is x86, where IL's volatile accesses are bare loads and stores.</param>
    public static CpuKernel Compile(Kernel kernel, bool totalStoreOrder) =>
        OnDeepStack(() =>
        {
            var supported = JitKernel.Check(
                SerialLaunches.Lower(ShuffledProducts.Lower(SynchronousCopies.Lower(RemotePromotion.Lower(kernel)))),
                hasPrimitive: SoftwareClusters.Lowers
            );
            var faults = Faults.Of(supported);
            var codesBefore = (Interlocked.Add(ref faultCodes, faults.Length) - faults.Length) & FaultCodeMask;
            var lowered = Faults.Lower(SoftwareClusters.Lower(supported), codesBefore);
            var compiler = new CpuCompiler(lowered, PollingLoops.Of(lowered), totalStoreOrder);
            var program = compiler.Compile();
            var strengthens =
                !totalStoreOrder
                && kernel
                    .AllStatements()
                    .Any(statement => statement is Atomic { Access: { Space: Space.Global, Order: not Order.SeqCst } });
            return new CpuKernel(
                kernel with
                {
                    SharedBytes = supported.SharedBytes,
                },
                program,
                faults,
                [.. compiler.accesses]
            )
            {
                CodesBefore = codesBefore,
                ClusterBytes = SoftwareClusters.IsNeededBy(supported) ? lowered.SharedBytes : null,
                Deviations =
                [
                    .. SynchronousCopies.DeviationsOf(kernel),
                    .. RemotePromotion.DeviationsOf(kernel),
                    .. strengthens ? [SeqCstUpdates] : ImmutableArray<Deviation>.Empty,
                ],
            };
        });

    protected override void WritePrologue()
    {
        IL.LoadContextField(nameof(LaunchContext.Global));
        IL.Emit(OpCodes.Stloc, global);
        IL.LoadContextField(nameof(LaunchContext.GlobalBytes));
        IL.Emit(OpCodes.Stloc, globalBytes);
    }

    protected override void WriteRepeat(Loop loop)
    {
        if (pollingLoops.Contains(loop.Label))
        {
            Spend(nameof(LaunchContext.LoopBudget));
            return;
        }

        // With no way to resume inside it, the JIT sees an ordinary loop.
        if (totalStoreOrder)
        {
            IL.LoadContextField(nameof(LaunchContext.Stop), isVolatile: true);
        }
        else
        {
            IL.Emit(OpCodes.Ldarg_1);
            IL.Emit(OpCodes.Ldflda, typeof(LaunchContext).GetField(nameof(LaunchContext.Stop))!);
            IL.Call(typeof(CpuMemory), nameof(CpuMemory.Load4));
        }

        BranchToCold(OpCodes.Brtrue, () => IL.Return(Pause.Stopped));
    }

    protected override void Write(Statement statement)
    {
        switch (statement)
        {
            case MemoryStatement memory:
                CheckAddress(memory);
                WriteAccess(memory);
                break;
            case Fence fence:
                WriteFence(fence);
                break;
            case Ir.Barrier:
                if (kernel.BlockSize > 1)
                {
                    PauseOn(OpCodes.Br, Pause.AtBarrier);
                }

                break;
            default:
                base.Write(statement);
                break;
        }
    }

    /// <summary>A block stays on one core, which sees its own accesses in order.</summary>
    private static Order OrderBetweenCores(Access access) =>
        access is { Space: Space.Global, Scope: >= Scope.Device } || !access.IsAtomic ? access.Order : Order.Relaxed;

    private void CheckAddress(MemoryStatement memory)
    {
        var number = accesses.Count;
        accesses.Add(memory);
        Values.PushBits(memory.Address);
        IL.Emit(OpCodes.Stloc, address);
        IL.Emit(OpCodes.Ldloc, address);
        if (memory.Access.Space == Space.Global)
        {
            IL.Emit(OpCodes.Ldloc, globalBytes);
        }
        else
        {
            IL.Int(
                Math.Max(
                    0,
                    (memory.Access.Space == Space.Shared ? kernel.SharedBytes : kernel.PrivateBytes) - memory.Bytes + 1
                )
            );
            IL.Emit(OpCodes.Conv_U8);
        }

        BranchToCold(OpCodes.Bge_Un, Trap);
        if (memory is Atomic || (!totalStoreOrder && OrderBetweenCores(memory.Access) > Order.Relaxed))
        {
            // The processor may kill the process for these when they are misaligned.
            IL.Emit(OpCodes.Ldloc, address);
            IL.Emit(OpCodes.Conv_I4);
            IL.Int(memory.Bytes - 1);
            IL.Emit(OpCodes.And);
            BranchToCold(OpCodes.Brtrue, Trap);
        }

        void Trap()
        {
            IL.StoreContextField(nameof(LaunchContext.TrappedAccess), () => IL.Int(number));
            IL.Return(Pause.Trapped);
        }
    }

    private void PushPointer(Space space)
    {
        switch (space)
        {
            case Space.Global:
                IL.Emit(OpCodes.Ldloc, global);
                break;
            case Space.Shared:
                IL.LoadContextField(nameof(LaunchContext.Shared));
                break;
            case Space.Private:
                IL.FrameAddress(PrivateOffset);
                break;
            default:
                throw new ArgumentOutOfRangeException(nameof(space));
        }

        IL.Emit(OpCodes.Ldloc, address);
        IL.Emit(OpCodes.Conv_U);
        IL.Emit(OpCodes.Add);
    }

    private void WriteAccess(MemoryStatement memory)
    {
        var access = memory.Access;
        var order = OrderBetweenCores(access);
        var prefixed = access.Space != Space.Private && (totalStoreOrder || order > Order.Relaxed);
        var called = !prefixed && access.Space != Space.Private && (access.IsAtomic || access.Volatile);
        switch (memory)
        {
            case Atomic atomic:
                Homes.Store(atomic.Target, () => PushOldValue(atomic));
                break;
            case Load load when called:
                Homes.Store(load.Target, () =>
                {
                    PushPointer(access.Space);
                    IL.Call(typeof(CpuMemory), $"Load{load.Bytes}");
                    IL.FromBits(load.ValueType);
                });
                break;
            case Load load:
                Homes.Store(load.Target, () =>
                {
                    PushPointer(access.Space);
                    Emit(load.LoadCode());
                });
                break;
            case Store store when called:
                PushPointer(access.Space);
                Values.PushBits(store.Value);
                IL.Call(typeof(CpuMemory), $"Store{store.Bytes}");
                break;
            case Store store:
                PushPointer(access.Space);
                Values.Push(store.Value);
                Emit(store.StoreCode());
                if (order == Order.SeqCst)
                {
                    IL.Call(typeof(Interlocked), nameof(Interlocked.MemoryBarrier));
                }

                break;
        }

        void Emit(OpCode code)
        {
            if (prefixed)
            {
                IL.Emit(OpCodes.Volatile);
            }

            IL.Emit(code);
        }
    }

    private void PushOldValue(Atomic atomic)
    {
        var isGlobal = atomic.Access.Space == Space.Global;
        PushPointer(atomic.Access.Space);
        Values.PushBits(atomic.Operand);
        if (
            isGlobal
            && (
                atomic.Op is AtomicOp.Exchange or AtomicOp.CompareExchange
                || (atomic.Op == AtomicOp.Add && atomic.ValueType.IsInteger())
            )
        )
        {
            if (atomic.Expected is not null)
            {
                Values.PushBits(atomic.Expected);
            }

            IL.Call(typeof(CpuMemory), $"{atomic.Op}{atomic.Bytes}");
        }
        else
        {
            Values.PushBits(atomic.Expected);
            IL.Int((int)atomic.Op);
            IL.Int((int)atomic.ValueType);
            IL.Call(typeof(CpuMemory), isGlobal ? nameof(CpuMemory.ModifyGlobal) : nameof(CpuMemory.ModifyShared));
        }

        IL.FromBits(atomic.ValueType);
    }

    private void WriteFence(Fence fence)
    {
        if (fence.Scope < Scope.Device || !fence.Spaces.HasFlag(Spaces.Global))
        {
            return;
        }

        if (fence.Order == Order.SeqCst)
        {
            IL.Call(typeof(Interlocked), nameof(Interlocked.MemoryBarrier));
            return;
        }

        // On x86 these bind the JIT alone, and cost no instruction.
        if (fence.Order.Acquires())
        {
            IL.Call(typeof(Volatile), nameof(Volatile.ReadBarrier));
        }

        if (fence.Order.Releases())
        {
            IL.Call(typeof(Volatile), nameof(Volatile.WriteBarrier));
        }
    }
}
