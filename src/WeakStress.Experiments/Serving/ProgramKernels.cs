using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Devices;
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

    public void Dispose()
    {
        foreach (var kernel in compiled.Values.Where(kernel => kernel.IsValueCreated))
        {
            kernel.Value.Compiled.Dispose();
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
        var launch = Describe(served);
        var lowered = launch.Lowered;
        launch = launch with
        {
            Lowered = lowered with { Kernel = replacements.GetValueOrDefault(lowered.Kernel, lowered.Kernel) },
        };
        var application = new Application(
            served.Kernel.Name,
            [.. served.Kernel.Module?.Variables.Select(BufferOf) ?? []],
            0,
            [launch]
        );

        // The bounds of a copy have been checked already.
        var instruments = served.Kernel.Module is null ? Instruments.None : Instruments.Guards;
        return Preparation.Abandonable($"compiling {served.Kernel.Name}", () =>
        {
            var kernel = new InstrumentedKernel(application, launch, sizing, instruments);
            return (kernel, device.Compile(kernel.Kernel));
        });
    }

    /// <param name="Pointers">The parameters that point into allocations, on which its guards depend.</param>
    private sealed record Key(Kernel Kernel, string Pointers)
    {
        public bool Equals(Key? other) => ReferenceEquals(Kernel, other?.Kernel) && Pointers == other.Pointers;

        public override int GetHashCode() => HashCode.Combine(RuntimeHelpers.GetHashCode(Kernel), Pointers);
    }
}
