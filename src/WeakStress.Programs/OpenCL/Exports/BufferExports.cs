using WeakStress.Programs.Calls;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL.Exports;

internal static class BufferExports
{
    private const int RegionType = 0x1220;

    [Export("clCreateBuffer")]
    public static long Create(OpenCLCall call, OpenCLContext context, long flags, long bytes, long host)
    {
        var use = Checked(call, flags);
        var usesHost = use.HasFlag(BufferUse.UseHostPointer);
        OpenCLException.Require(
            !usesHost || (use & BufferUse.HostPointer) == BufferUse.UseHostPointer,
            "CL_MEM_USE_HOST_PTR goes with no other flag for the host's pointer"
        );
        OpenCLException.Require(
            (host != 0) == (usesHost || use.HasFlag(BufferUse.CopyHostPointer)),
            "the host's pointer and the flags disagree",
            OpenCLError.InvalidHostPtr
        );
        OpenCLException.Require(bytes > 0, $"a buffer cannot have {bytes:N0} bytes", OpenCLError.InvalidBufferSize);
        var allocation = call.Session.Memory.Allocate(MemoryKind.Device, 0, bytes, call.Name)
            ?? throw call.Refusal($"of {bytes:N0} bytes, for lack of memory", OpenCLError.MemObjectAllocationFailure);
        if (host != 0)
        {
            var contents = new CopyWork(
                call.Name,
                0,
                new Region(allocation.Address),
                new Region(host),
                new Extent(bytes)
            );
            Transfers.Make(contents, call.Session.Memory);
        }

        if (usesHost)
        {
            call.Session.Log.Note(
                "a buffer with CL_MEM_USE_HOST_PTR is copied when it is made, as OpenCL allows: after that only maps, reads and writes pass data between it and the host"
            );
        }

        return call.HandleOf(new OpenCLBuffer(context, allocation, use, bytes) { HostCopy = usesHost ? host : 0 });
    }

    [Export("clCreateBufferWithProperties")]
    public static long CreateWithProperties(
        OpenCLCall call,
        OpenCLContext context,
        long properties,
        long flags,
        long bytes,
        long host
    ) =>
        call.ReadProperties(properties) is [not 0 and var property, ..]
            ? throw call.Refusal($"with the property 0x{property:x}", OpenCLError.InvalidProperty)
            : Create(call, context, flags, bytes, host);

    [Export("clCreateSubBuffer")]
    public static long CreateSubBuffer(OpenCLCall call, OpenCLBuffer parent, long flags, int type, long region)
    {
        var use = Checked(call, flags);
        OpenCLException.Require(parent.Parent is null, "a sub-buffer has no sub-buffers", OpenCLError.InvalidMemObject);
        OpenCLException.Require(
            type == RegionType && region != 0 && (use & BufferUse.HostPointer) == 0,
            "it needs a region, and no flag for the host's pointer"
        );
        var offset = call.Process.Read<long>(region);
        var bytes = call.Process.Read<long>(region + sizeof(long));
        OpenCLException.Require(bytes != 0, "a buffer cannot be empty", OpenCLError.InvalidBufferSize);
        OpenCLException.Require(
            offset >= 0 && bytes > 0 && bytes <= parent.Bytes - offset,
            $"its region is outside {parent.Allocation.Name}"
        );
        OpenCLException.Require(
            offset % DeviceFacts.SubBufferAlignment == 0,
            $"{offset:N0} is no multiple of {DeviceFacts.SubBufferAlignment} bytes",
            OpenCLError.MisalignedSubBufferOffset
        );
        foreach (var group in new[] { BufferUse.KernelAccess, BufferUse.HostAccess, BufferUse.HostPointer })
        {
            use |= (use & group) == 0 ? parent.Use & group : BufferUse.None;
        }

        call.Session.Log.Note("a kernel's accesses to a sub-buffer are checked against the bounds of the whole buffer");
        return call.HandleOf(
            new OpenCLBuffer(parent.Context, parent.Allocation, use, bytes) { Parent = parent, Offset = offset }
        );
    }

    [Export("clGetMemObjectInfo")]
    public static void Info(OpenCLCall call, OpenCLBuffer buffer, int query) =>
        call.Answer(
            2,
            query switch
            {
                0x1100 => 0x10F0, // A buffer
                0x1101 => (long)buffer.Use,
                0x1102 => buffer.Bytes,
                0x1103 => buffer.Use.HasFlag(BufferUse.UseHostPointer) ? HostTransfers.CopyOf(buffer, call.Thread) : 0,
                0x1104 => buffer.Mappings.Count,
                0x1105 => buffer.References,
                0x1106 => buffer.Context,
                0x1107 => call.HandleOf(buffer.Parent),
                0x1108 => buffer.Offset,
                0x1109 => false, // Shared virtual memory
                0x110A => Array.Empty<byte>(), // Properties
                _ => null,
            }
        );

    [Export("clEnqueueMigrateMemObjects")]
    public static void Migrate(OpenCLCall call, OpenCLQueue queue, int count, long buffers)
    {
        OpenCLException.Require(!call.FindAll<OpenCLBuffer>(count, buffers).IsEmpty, "it was given no buffers");
        call.Submit(call.Command(queue, CommandType.MigrateMemObjects, 4), null);
    }

    private static BufferUse Checked(OpenCLCall call, long flags)
    {
        var use = (BufferUse)flags;
        if ((use & ~(BufferUse.KernelAccess | BufferUse.HostAccess | BufferUse.HostPointer)) != 0)
        {
            throw call.Refusal($"with the flags 0x{flags:x}", OpenCLError.InvalidValue);
        }

        OpenCLException.Require(
            long.PopCount((long)(use & BufferUse.KernelAccess)) <= 1
                && long.PopCount((long)(use & BufferUse.HostAccess)) <= 1,
            "its flags contradict each other"
        );
        return use;
    }
}
