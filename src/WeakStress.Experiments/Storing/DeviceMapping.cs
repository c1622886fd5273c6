using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Storing;

/// <summary>From a device to what is stored of it.</summary>
internal static class DeviceMapping
{
    public static Provenance On(this Provenance provenance, DeviceInfo device) =>
        provenance with
        {
            Device = new DeviceSummary(device.Id, device.Name, device.Driver) { Machine = device.Machine?.ToStored() },
        };

    public static StoredMachine ToStored(this ModelledMachine machine) =>
        new(machine.Name, machine.Subject, machine.Parameters) { Weak = machine.IsWeak };

    public static Chip ToChip(this DeviceInfo device) =>
        new([device.Name])
        {
            Api = device.Api,
            ComputeUnits = device.ComputeUnits,
            Processor = device.Kind == DeviceKind.Processor ? CpuDevice.Describe().Name : null,
            ProcessorModel = device.Kind == DeviceKind.Processor ? HostChip.Model() : null,
        };

    public static StoredDevice ToStored(this DeviceInfo device) =>
        new()
        {
            Api = device.Api,
            Index = device.Index,
            Name = device.Name,
            Driver = device.Driver,
            PciAddress = device.PciAddress,
            Kind = device.Kind.ToStored(),
            ComputeUnits = device.ComputeUnits,
            ThreadsPerUnit = device.ThreadsPerUnit,
            BlocksPerUnit = device.BlocksPerUnit,
            MaxBlockSize = device.MaxBlockSize,
            SubgroupSize = device.SubgroupSize,
            MaxSharedBytes = device.MaxSharedBytes,
            MaxMemoryBytes = device.MaxMemoryBytes,
            CacheBytes = device.CacheBytes,
            LoopLimit = device.LoopLimit,
            Features = device.Features,
            Notes = device.Notes,
        };

    public static StoredCheck ToStored(this Devices.Contract.CheckResult result) =>
        new(result.Name, result.Status.ToStored(), result.Detail);

    public static StoredDeviceKind ToStored(this DeviceKind kind) =>
        kind switch
        {
            DeviceKind.Gpu => StoredDeviceKind.Gpu,
            DeviceKind.Processor => StoredDeviceKind.Processor,
            DeviceKind.Simulator => StoredDeviceKind.Simulator,
        };

    public static StoredCheckStatus ToStored(this Devices.Contract.CheckStatus status) =>
        status switch
        {
            Devices.Contract.CheckStatus.Passed => StoredCheckStatus.Passed,
            Devices.Contract.CheckStatus.Failed => StoredCheckStatus.Failed,
            Devices.Contract.CheckStatus.Unsupported => StoredCheckStatus.Unsupported,
        };
}
