using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Drivers;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hunting;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>A program's kernels with their passes, compiled for one device when first launched, and then kept for all runs.</summary>
/// <param name="replacements">Kernels that take the place of the program's own, as when a repair is tried.</param>
internal sealed class ProgramKernels(
    IDevice device,
    HuntSizing sizing,
    IReadOnlyDictionary<Kernel, Kernel> replacements
) : IDisposable
{
    private readonly ConcurrentDictionary<Key, Lazy<(InstrumentedKernel Kernel, ICompiledKernel Compiled)>> compiled =
    [];

    public HuntSizing Sizing => sizing;

    public Instruments Instruments { get; init; } = Instruments.Guards;

    public Func<Kernel, Kernel>? AfterGuards { get; init; }

    public IEnumerable<ICompiledKernel> Compiled => Ready.Select(each => each.Compiled);

    public IEnumerable<Deviation> Deviations =>
        Ready.SelectMany(each => each.Compiled.Deviations.Concat(each.Kernel.Deviations));

    private IEnumerable<(InstrumentedKernel Kernel, ICompiledKernel Compiled)> Ready =>
        compiled.Values.Where(kernel => kernel.IsValueCreated).Select(kernel => kernel.Value);

    /// <summary>As a manifest would have it. Where it must not use an allocation, that has no bytes.</summary>
    public static ApplicationLaunch Describe(ServedLaunch launch) =>
        new(
            launch.Kernel.Lowered,
            launch.Grid,
            launch.Arguments,
            launch.Pointers.ToImmutableSortedDictionary(pointer => pointer.Key, pointer => PointerOf(pointer.Value))
        )
        {
            Order = launch.Order,
        };

    /// <exception cref="UnsupportedException">The device cannot express it.</exception>
    public (InstrumentedKernel Kernel, ICompiledKernel Compiled) For(ServedLaunch launch)
    {
        var key = new Key(launch.Kernel.Lowered.Kernel, string.Join(' ', launch.Pointers.Keys));
        try
        {
            return compiled.GetOrAdd(key, _ => new(() => Compile(launch))).Value;
        }
        catch (OperationCanceledException)
        {
            compiled.TryRemove(key, out _);
            throw;
        }
    }

    /// <summary>With the kernel that takes the place of its own, if any does.</summary>
    public ApplicationLaunch Replaced(ServedLaunch served)
    {
        var lowered = served.Kernel.Lowered;
        return Describe(served) with
        {
            Lowered = lowered with { Kernel = replacements.GetValueOrDefault(lowered.Kernel, lowered.Kernel) },
        };
    }

    /// <param name="afterGuards">One more pass.</param>
    public InstrumentedKernel Instrument(ServedLaunch served, Func<Kernel, Kernel>? afterGuards)
    {
        var launch = Replaced(served);
        var application = new Application(
            served.Kernel.Name,
            [.. served.Kernel.Module?.Variables.Select(BufferOf) ?? []],
            0,
            [launch]
        );

        // The bounds of a copy have been checked already.
        var instruments = served.Kernel.Module is null ? Instruments.None : Instruments;
        return new InstrumentedKernel(application, launch, sizing, instruments, afterGuards);
    }

    public void Dispose()
    {
        foreach (var kernel in Compiled)
        {
            kernel.Dispose();
        }
    }

    private static BufferPointer PointerOf(ServedPointer pointer)
    {
        var allocation = pointer.Allocation;
        var bytes = pointer.Barred is null ? allocation.Bytes : 0;
        return new BufferPointer(
            new PlacedBuffer(allocation.Name, ElementType.Byte, bytes, allocation.Offset),
            pointer.Offset
        );
    }

    private static PlacedBuffer BufferOf(PlacedVariable variable) =>
        new(variable.Name, ElementType.Byte, variable.Bytes, variable.Offset) { Declared = variable.Type };

    private (InstrumentedKernel, ICompiledKernel) Compile(ServedLaunch served)
    {
        var step = $"compiling {served.Kernel.Name}";
        var kernel = Preparation.Abandonable(step, () => Instrument(served, AfterGuards));

        // A driver's compilation ends with its worker. Our own compilers keep nothing in the device, so they can be left behind.
        var code =
            device is DriverDevice
                ? device.Compile(kernel.Kernel)
                : Preparation.Abandonable(step, () => device.Compile(kernel.Kernel));
        return (kernel, code);
    }

    /// <param name="Pointers">The parameters that point into allocations, on which its guards depend.</param>
    private sealed record Key(Kernel Kernel, string Pointers)
    {
        public bool Equals(Key? other) => ReferenceEquals(Kernel, other?.Kernel) && Pointers == other.Pointers;

        public override int GetHashCode() => HashCode.Combine(RuntimeHelpers.GetHashCode(Kernel), Pointers);
    }
}
