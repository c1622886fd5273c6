using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Devices.Drivers;

/// <summary>
/// One vendor API. Emitting is pure and happens in our process. Listing and opening load the vendor's
/// library, so they happen in a worker process, and only plain data passes between the two.
/// </summary>
internal interface IBackend
{
    /// <summary>opencl, vulkan or cuda.</summary>
    string Api { get; }

    /// <summary>A current device of this API, for emitting where there is none.</summary>
    DeviceInfo TypicalDevice { get; }

    /// <summary>Takes a checked kernel whose faults and lookups of allocations have been lowered, and holds it to the device's capabilities. It must add the <see cref="Lowering.LaunchProof"/>.</summary>
    /// <exception cref="UnsupportedException">The device cannot express the kernel.</exception>
    EmittedKernel Emit(Kernel kernel, DeviceInfo device);

    /// <exception cref="DeviceException">The driver is missing or broken. The message says what to install.</exception>
    ImmutableArray<DeviceInfo> ListDevices();

    IDriver Open(int index);
}

internal sealed record EmittedKernel(KernelCode Code, ImmutableArray<Deviation> Deviations);

/// <summary>A module with one entry point, in the form that the driver takes.</summary>
/// <param name="Extension">".cl", ".spv" or ".ptx".</param>
internal sealed record KernelCode(string Extension, byte[] Module, int BlockSize, ImmutableArray<ScalarType> Parameters)
{
    public const string EntryPoint = "weakstress_kernel";

    /// <summary>Options for the driver's compiler.</summary>
    public string BuildOptions { get; init; } = "";

    /// <summary>Shared memory that the module does not declare, and that each launch must ask for.</summary>
    public int DynamicSharedBytes { get; init; }
}

/// <summary>
/// An open device, in as few steps as every API shares. Each step has finished when it returns, and may block for ever:
/// the worker's owner keeps the time. Every failure is a <see cref="DeviceException"/>.
/// </summary>
internal interface IDriver : IDisposable
{
    /// <exception cref="UnsupportedException">The compiled kernel is past one of the device's limits.</exception>
    IDriverKernel Load(KernelCode code);

    /// <summary>Replaces the global allocation with one of unspecified contents.</summary>
    void Allocate(long bytes);

    void Clear(MemoryRange range);

    void Write(long offset, ReadOnlySpan<byte> data);

    void Read(long offset, Span<byte> destination);
}

internal interface IDriverKernel : IDisposable
{
    /// <inheritdoc cref="ICompiledKernel.BlocksPerUnit"/>
    int? BlocksPerUnit => null;

    /// <param name="arguments">Each parameter's bits, zero-extended.</param>
    /// <returns>Its time, by the device's own timer.</returns>
    TimeSpan Launch(int blocks, ReadOnlySpan<ulong> arguments);
}
