using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Devices;

/// <summary>
/// Something that runs kernels with the meaning that the kernel language gives them. One thread uses it at a time.
/// It owns one global allocation, which keeps its contents from one job to the next, unless it has to grow, the job did not complete,
/// or every kernel was disposed in between.
/// </summary>
internal interface IDevice : IDisposable
{
    DeviceInfo Info { get; }

    /// <exception cref="UnsupportedException">The device cannot express the kernel.</exception>
    /// <exception cref="DeviceException">The driver failed.</exception>
    ICompiledKernel Compile(Kernel kernel);

    /// <summary>A hang, crash or lost device comes back as the result's status, and the device and its kernels stay usable.</summary>
    /// <exception cref="OperationCanceledException">The job was abandoned.</exception>
    JobResult Run(Job job, CancellationToken cancellation = default);
}

internal interface ICompiledKernel : IDisposable
{
    Kernel Kernel { get; }

    /// <summary>What the device was given, for people to read.</summary>
    KernelListing Listing { get; }

    /// <summary>Each way in which the device could not do just what the kernel says.</summary>
    ImmutableArray<Deviation> Deviations { get; }

    /// <summary>Its blocks that one compute unit holds, given its registers and shared memory; null where the driver does not tell.</summary>
    int? BlocksPerUnit => null;
}

/// <param name="Extension">Such as ".cl".</param>
internal sealed record KernelListing(string Extension, ReadOnlyMemory<byte> Content);

/// <param name="Weakens">
/// The kernel may now show outcomes that its source forbids, so none may be blamed on the chip.
/// Otherwise it is stronger than asked, and may hide some.
/// </param>
internal sealed record Deviation(string Description, bool Weakens);

/// <summary>The device is missing or has failed. The message says what to install or check.</summary>
internal sealed class DeviceException(string message, Exception? cause = null) : Exception(message, cause);
