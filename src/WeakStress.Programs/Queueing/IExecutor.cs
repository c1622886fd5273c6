using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;

namespace WeakStress.Programs.Queueing;

/// <summary>Runs the launches of one process in one run.</summary>
internal interface IExecutor : IDisposable
{
    /// <summary>
    /// Called on a thread of its own. Another stretch may be run in the middle of this one, but only within <see cref="IHost.Yield"/>.
    /// A fault, or any status but completed, ends the process.
    /// </summary>
    /// <exception cref="Base.UnsupportedException">The device cannot run one of the kernels.</exception>
    JobResult Run(Stretch stretch, CancellationToken cancellation);
}

/// <summary>Launches that may overlap. All that has run before is over, but for stretches that wait in <see cref="IHost.Yield"/>.</summary>
/// <param name="Host">It has the memory, and lists the allocations that these launches may use.</param>
internal sealed record Stretch(ImmutableArray<ServedLaunch> Launches, IHost Host, DeviceMemory Memory)
{
    /// <summary>Its process has been refused something, which may have been meant to order or to fill what it uses.</summary>
    public bool IsInDoubt { get; init; }
}

/// <param name="Arguments">One for each of the lowered kernel's parameters.</param>
/// <param name="Pointers">By a parameter's index, those that point into an allocation.</param>
/// <param name="Order">By indices in the stretch.</param>
internal sealed record ServedLaunch(
    Operation Operation,
    ServedKernel Kernel,
    Dim3 Grid,
    ImmutableArray<Constant> Arguments,
    ImmutableSortedDictionary<int, ServedPointer> Pointers,
    LaunchOrder Order
);

/// <param name="Offset">In the device's memory.</param>
/// <param name="Barred">Why the launch must not use the allocation, such as that it is freed. Null where it may.</param>
internal sealed record ServedPointer(Allocation Allocation, long Offset, string? Barred);
