using System.Buffers.Binary;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;

namespace WeakStress.Programs.Queueing;

/// <summary>Turns the operations of a stretch into launches.</summary>
internal sealed unsafe class Binding(DeviceMemory memory, ModuleLibrary library)
{
    private int workspaces;

    /// <summary>The allocations that any aligned eight bytes of a work's arguments point into.</summary>
    public static ImmutableArray<Allocation> NamedBy(Work work, DeviceMemory memory)
    {
        var addresses = work switch
        {
            KernelWork kernel => kernel
                .Arguments.SelectMany(bytes => bytes.Chunk(sizeof(long)))
                .Where(word => word.Length == sizeof(long))
                .Select(word => BinaryPrimitives.ReadInt64LittleEndian(word)),
            TransferWork transfer => Transfers.DeviceSides(transfer, memory).Select(side => side.Region.Address),
            _ => [],
        };
        var variables = (work as KernelWork)?.Kernel.Module?.Variables.Select(variable =>
            ProgramServices.Origin + variable.Offset
        ) ?? [];
        return
        [
            .. addresses
                .Concat(variables)
                .Where(memory.Spans)
                .Select(address => memory.At(address - ProgramServices.Origin))
                .OfType<Allocation>()
                .Distinct(),
        ];
    }

    /// <returns>Null where the operation may use it.</returns>
    public static string? Barring(Allocation allocation, Operation operation, DeviceMemory memory)
    {
        if (allocation.FreedBy is { } by && !allocation.LastUsers.Contains(operation.Number))
        {
            return $"which {by} has freed, or may have freed by then";
        }

        var device = operation.Work.Device;
        var isOurs = allocation.Variable is { Site: null };
        var isForeign =
            operation.Work is KernelWork
            && allocation.Kind == MemoryKind.Device
            && allocation.Device != device
            && !isOurs;
        return isForeign && !memory.Peers.Contains((device, allocation.Device))
            ? $"which is on GPU {allocation.Device}, to which GPU {device} has not been given peer access"
            : null;
    }

    /// <param name="staging">For a copy with a side in the program's own memory, where that side is meanwhile.</param>
    public ServedLaunch Bind(Operation operation, LaunchOrder order, Allocation? staging) =>
        operation.Work is KernelWork kernel
            ? Bind(operation, kernel, order)
            : Bind(operation, (TransferWork)operation.Work, order, staging);

    private ServedLaunch Bind(Operation operation, KernelWork work, LaunchOrder order)
    {
        var lowered = work.Kernel.Lowered;
        var arguments = lowered
            .Bind(work.Arguments, work.Grid, work.IsCooperative && lowered.NeedsWorkspace ? NextWorkspace() : 0)
            .ToBuilder();
        var pointers = ImmutableSortedDictionary.CreateBuilder<int, ServedPointer>();
        for (var index = 0; index < lowered.Bindings.Length; index++)
        {
            var address = memory.ForDevice((long)arguments[index].Bits);
            if (arguments[index].Type == ScalarType.I64 && memory.Behind(address) is { } allocation)
            {
                arguments[index] = Constant.Of(address);
                pointers[index] = new ServedPointer(
                    allocation,
                    address - ProgramServices.Origin,
                    Barring(allocation, operation, memory)
                );
            }
        }

        return new ServedLaunch(
            operation,
            work.Kernel,
            work.Grid,
            arguments.ToImmutable(),
            pointers.ToImmutable(),
            order
        );
    }

    private ServedLaunch Bind(Operation operation, TransferWork work, LaunchOrder order, Allocation? staging)
    {
        var extent = work.Extent;
        var destination = Placed(work.Destination);
        var source = work is CopyWork copy ? Placed(copy.Source) : default;
        long[] sizes =
        [
            extent.Width,
            destination.Address,
            destination.Pitch,
            destination.SlicePitch,
            source.Address,
            source.Pitch,
            source.SlicePitch,
        ];
        var unitBytes =
            1 << (int)long.TrailingZeroCount(sizes.Aggregate((long)sizeof(uint), (all, size) => all | size));
        var units = extent.Bytes / unitBytes;
        const int UnitsPerBlock = TransferKernels.BlockSize * TransferKernels.UnitsPerThread;
        long[] arguments =
        [
            units,
            extent.Width / unitBytes,
            extent.Height,
            .. sizes[1..4],
            (work as FillWork)?.Pattern ?? source.Address,
            .. sizes[5..],
        ];
        if (work is FillWork fill && fill.ElementBytes > unitBytes)
        {
            throw new UnsupportedException($"{work.Name} of elements that are not aligned");
        }

        return new ServedLaunch(
            operation,
            TransferKernels.For(work.Name, unitBytes, fills: work is FillWork),
            new Dim3((int)((units + UnitsPerBlock - 1) / UnitsPerBlock)),
            [.. arguments.Select(Constant.Of)],
            ImmutableSortedDictionary<int, ServedPointer>.Empty,
            order
        );

        Region Placed(Region region) =>
            memory.Spans(region.Address)
                ? region with
                {
                    Address = region.Address - ProgramServices.Origin,
                }
                : Region.Dense(staging!.Offset, extent);
    }

    private int NextWorkspace()
    {
        var offset =
            library.Workspace.Offset + (workspaces++ % ModuleLibrary.Workspaces * ModuleLibrary.WorkspaceBytes);
        memory.Buffer.Clear(offset, ModuleLibrary.WorkspaceBytes);
        return offset;
    }
}
