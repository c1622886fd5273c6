using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Jit;
using WeakStress.Passes;
using WeakStress.Passes.Bounds;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Fences;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Hunting;

/// <summary>Where the passes of one launch keep their words.</summary>
/// <param name="Counters">The start of <see cref="InstrumentedKernel.CounterBytes"/> that are cleared for each run.</param>
internal sealed record LaunchMemory(long Counters, long Histogram, StressMemory Stress);

/// <summary>One of an application's kernels after every pass that the environment calls for, with the means to launch it.</summary>
internal sealed class InstrumentedKernel
{
    public const int CounterBytes = HoldCounters + Holding.Bytes;

    private const int PairCounters = MemoryPlanner.Alignment;
    private const int HoldCounters = PairCounters + OwnStress.Bytes;

    private readonly HuntSizing sizing;
    private readonly Kernel original;
    private readonly bool waits;
    private readonly BoundsPass? bounds;
    private readonly FencePass? fences;
    private readonly WriteBufferPass? buffering;
    private readonly OwnStress? ownStress;
    private readonly InlineStress? inlineStress;
    private readonly StressPass? stress;
    private readonly StartPass? start;

    // The order matters: buffers must see the added fences and the fuel's exits, and must not see the accesses of stress.
    public InstrumentedKernel(
        Application application,
        ApplicationLaunch launch,
        HuntSizing sizing,
        Instruments instruments,
        Func<Kernel, Kernel>? afterGuards = null
    )
    {
        (this.sizing, original) = (sizing, launch.Lowered.Kernel);
        var kernel = original;
        if (instruments.HasFlag(Instruments.Guards))
        {
            bounds = new BoundsPass(
                kernel,
                [.. launch.Pointers.Keys.Select(index => original.Parameters[index])],
                [
                    .. application
                        .Buffers.Where(buffer => buffer.Declared is not null)
                        .Select(buffer => (buffer.Offset, buffer.Bytes)),
                ],
                sizing.Device.MaxSharedBytes,
                launch.Lowered.PointersMayStray
            );
            kernel = sizing.Fuel is { } fuel ? LoopFuel.Apply(bounds.Kernel, fuel) : bounds.Kernel;
        }

        kernel = afterGuards?.Invoke(kernel) ?? kernel;
        if (instruments.HasFlag(Instruments.Fences))
        {
            kernel = (fences = new FencePass(kernel, application.WidestScope)).Kernel;
        }

        if (sizing.Buffer > 0 && !HasClusters && !HasWideAtomics)
        {
            kernel = (buffering = new WriteBufferPass(kernel, sizing.BufferingOf(kernel))).Kernel;
        }

        if ((sizing.Stresses || sizing.Stress.Shuffle) && !HasClusters)
        {
            var polling = PollingLoops.Of(original);
            waits = original.AllStatements().OfType<Loop>().Any(loop => polling.Contains(loop.Label) && loop.MayWait());
            stress = new StressPass(kernel.BlockSize, ScalarType.I64);
            if (sizing.StressesOnProcessor)
            {
                ownStress = new OwnStress(kernel, stress, sizing.Stress.PreStressOrder == PreStressOrder.Before);
                kernel = ownStress.Kernel;
            }
            else if (sizing.Stresses)
            {
                inlineStress = new InlineStress(kernel, stress);
                kernel = inlineStress.Kernel;
            }

            kernel = stress.Apply(kernel);
        }

        start = sizing.Meets && !HasClusters ? new StartPass(kernel, sizing.Device.MaxSharedBytes) : null;
        Kernel = KernelChecker.Check(start?.Kernel ?? kernel);
    }

    public Kernel Kernel { get; }

    public IEnumerable<Deviation> Deviations
    {
        get
        {
            if (buffering is { LacksRoomForBlockBuffer: true })
            {
                yield return new Deviation(
                    $"{original.Name} leaves no shared memory for the block's write buffer, so its barriers show stores to every block",
                    Weakens: false
                );
            }

            if (sizing.Buffer > 0 && HasWideAtomics)
            {
                yield return new Deviation(
                    $"{original.Name} has 128-bit atomics, which write buffers would tear, and so runs without them",
                    Weakens: false
                );
            }

            if (HasClusters && (sizing.Stresses || sizing.Stress.Shuffle || sizing.Buffer > 0))
            {
                yield return new Deviation(
                    $"{original.Name} runs in clusters, and so without stress, shuffled ids or write buffers",
                    Weakens: false
                );
            }
        }
    }

    /// <summary>Most passes add blocks or renumber them, which would break clusters up.</summary>
    private bool HasClusters => original.ClusterSize > 1;

    private bool HasWideAtomics =>
        original.AllStatements().Any(statement => statement is MemoryStatement { Access.Vector.IsHalf: true });

    /// <summary>A launch of the compiled kernel, and what to upload before it.</summary>
    public (Launch Launch, Upload? Control, StressLaunch Shape) Plan(
        ICompiledKernel compiled,
        ApplicationLaunch launch,
        LaunchMemory memory,
        RunChoices choices,
        SeededRandom random
    )
    {
        var arguments = new Arguments();
        foreach (var (parameter, value) in original.Parameters.Zip(launch.Arguments))
        {
            arguments.Set(parameter, value);
        }

        bounds?.Bind(arguments, pointer =>
        {
            var (buffer, address) = launch.Pointers[original.Parameters.IndexOf(pointer)];
            return new PointerExtent(address, buffer.Offset, buffer.Bytes);
        });
        fences?.Bind(arguments, choices.Fences);
        buffering?.Bind(
            arguments,
            new BufferingLaunch(sizing.Buffer, sizing.Holds, memory.Counters + HoldCounters, memory.Histogram)
            {
                Stores = choices.Delayed,
            },
            random
        );
        var settings = sizing.DrawStress(random);
        var shape = HasClusters
            ? new StressLaunch(launch.Blocks, 0, sizing.Device.SubgroupSize)
            : sizing.DrawLaunch(
                launch.Blocks,
                Occupancy.Of(sizing.Device, compiled),
                waits,
                random,
                original.BlockSize
            );
        inlineStress?.Bind(arguments, sizing.Device.Machine is null ? HuntSizing.LongestInlineBurst(shape) : 0, random);
        ownStress?.Bind(arguments, memory.Counters + PairCounters, sizing.Bursts(settings), sizing.PairPolls, random);
        Upload? control = stress is null
            ? null
            : new Upload(
                memory.Stress.Control,
                stress.Prepare(arguments, settings.ToEngine(), memory.Stress, shape, random)
            );
        start?.Bind(arguments, memory.Counters, shape.Blocks, sizing.Device.ComputeUnits, sizing.MeetingPolls);
        return (
            new Launch(
                compiled,
                start is null ? shape.Blocks : StartPass.BlocksToLaunch(shape.Blocks),
                arguments.For(Kernel)
            )
            {
                Order = launch.Order,
            },
            control,
            shape
        );
    }
}
