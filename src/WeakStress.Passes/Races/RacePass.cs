using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Races;

/// <summary>What the race pass must know of a device.</summary>
/// <param name="BlockHasOneCore">A block's threads run on one core, in turn or as the lanes of its vectors.</param>
internal sealed record RaceDevice(int MaxSharedBytes, bool BlockHasOneCore);

/// <summary>
/// Makes a kernel check itself for races: by <see cref="Screening"/> alone, or with <see cref="Logging"/> too. It comes after guards and
/// fuel, and before any pass that renumbers threads. <see cref="Parameters"/> go after those of all passes.
/// </summary>
internal sealed class RacePass
{
    /// <summary>Shared memory that guards, later passes and a driver's lowerings may take.</summary>
    private const int ReservedSharedBytes = 1024;
    private const int SharedBytesPerLane = 17;

    private readonly KernelBuilder k = new();
    private readonly RacePlan plan;
    private readonly RaceDevice device;
    private readonly bool shadowFitsInShared;
    private readonly Logging? logging;

    /// <summary>Without an acquire, an atomic orders nothing but its own word.</summary>
    private readonly bool logsAllAtomics;

    private Screening screening = null!;
    private int nextStep;

    public RacePass(RacePlan plan, RaceDevice device, bool logs)
    {
        this.plan = plan;
        this.device = device;
        shadowFitsInShared = ShadowFitsInShared(plan, device.MaxSharedBytes);
        logging = logs ? new Logging(k) : null;
        logsAllAtomics = plan.Steps.Any(step =>
            step is Fence fence
                ? fence.Order.Acquires()
                : step is MemoryStatement { Access.Order: var order } && order.Acquires()
        );
    }

    /// <summary>Known once the pass has been applied.</summary>
    public IEnumerable<Variable> Parameters => screening.Parameters.Concat(logging?.Parameters ?? []);

    public static bool ShadowFitsInShared(RacePlan plan, int maxSharedBytes) =>
        plan.Kernel.SharedBytes
            + ((long)plan.SharedWords * ShadowLayout.SharedCellBytes)
            + ReservedSharedBytes
            + (plan.Kernel.BlockSize * SharedBytesPerLane)
        <= maxSharedBytes;

    /// <param name="kernel">That of the plan, or one with the same steps in the same order.</param>
    public Kernel Apply(Kernel kernel)
    {
        var start = (kernel.SharedBytes + 3) & -4;
        var isInShared = shadowFitsInShared && plan.SharedWords > 0;
        screening = new Screening(k, plan, isInShared ? start : null, device.BlockHasOneCore);
        var body = kernel.Body.Rewrite(statement =>
            statement.IsStep() ? k.Capture(() => Write(statement)) : [statement]
        );
        if (nextStep != plan.Steps.Length)
        {
            throw new InvalidOperationException($"{kernel.Name} lacks steps that its plan has.");
        }

        return kernel with
        {
            Body = [.. k.Capture(screening.Begin), .. body],
            SharedBytes = isInShared ? start + (plan.SharedWords * ShadowLayout.SharedCellBytes) : kernel.SharedBytes,
        };
    }

    /// <summary>The values of <see cref="Parameters"/>.</summary>
    /// <param name="launch">A plan of the same shape as the pass's own.</param>
    /// <param name="log">Unused where the pass does not log.</param>
    public ImmutableArray<Constant> ArgumentsFor(
        RacePlan launch,
        ShadowLayout layout,
        ShadowMemory memory,
        LogSettings log
    )
    {
        var arguments = new Arguments();
        screening.Bind(arguments, launch, layout, memory);
        logging?.Bind(arguments, log);
        return arguments.For(plan.Kernel with { Parameters = [.. Parameters] });
    }

    private void Write(Statement statement)
    {
        var number = nextStep++;
        switch (statement)
        {
            case MemoryStatement access:
                WriteAccess(number, access);
                break;
            case Fence:
                k.Add(statement);
                logging?.LogFence(number);
                break;
            case WarpStatement sync:
                WriteWarpBarrier(number, sync);
                break;
            default:
                WriteBarrier(number, statement);
                break;
        }
    }

    private void WriteAccess(int number, MemoryStatement access)
    {
        var step = (MemoryStatement)plan.Steps[number];
        var isChecked = plan.IsChecked(step);
        var isSignal = logsAllAtomics && access.Access.IsAtomic;
        if (!isChecked && (logging is null || !isSignal))
        {
            k.Add(access);
            return;
        }

        if (logging is null)
        {
            screening.Check(step, k.Hold(access.Address), withMark: null);
            k.Add(access);
            return;
        }

        // The operands are needed again afterwards, when the target may have replaced one.
        var held = (MemoryStatement)
            access.WithOperands(operand => operand is Constant ? operand : k.Let("operand", operand));
        if (isSignal)
        {
            if (isChecked)
            {
                screening.Check(step, held.Address, withMark: null);
            }

            logging.Log(number, held, Constant.True);
            return;
        }

        var isWatched = k.Let("isWatched", Constant.False);
        screening.Check(step, held.Address, mark => k.Set(isWatched, isWatched | logging.IsWatched(mark)));
        logging.Log(number, held, isWatched);
    }

    private void WriteBarrier(int number, Statement barrier)
    {
        // Shadows and the log's order must pass a barrier too, whichever space they are in.
        var spaces = barrier.BarrierSpaces()!.Value;
        var needsAll = logging is not null || (!shadowFitsInShared && spaces.HasFlag(Spaces.Shared));
        k.Add(needsAll && barrier is Ir.Barrier plain ? plain with { Spaces = Spaces.All } : barrier);
        screening.PassBarrier(spaces);
        logging?.PassBarrier(number, spaces);
    }

    private void WriteWarpBarrier(int number, WarpStatement sync)
    {
        var warpLanes = plan.Kernel.WarpLanes;
        var mask = k.Hold(
            warpLanes > Kernel.WarpSize ? sync.Mask.ConvertTo(ScalarType.I64, ConversionKind.Signed) : sync.Mask
        );

        // A lane that has returned takes no part, and what it did stays unordered.
        var lanes = new Variable(mask.Type, "lanes");
        k.Add(new WarpStatement(WarpOp.Ballot, mask, lanes, Constant.True));
        logging?.LogWarpBarrier(number, lanes, warpLanes);
        k.Add(sync);
        screening.PassWarpBarrier(lanes);
    }
}
