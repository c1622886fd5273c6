using System.Runtime.InteropServices;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>What the driver keeps for one process. A handle is the address of a word there that points to the loader's table. None is used twice.</summary>
internal sealed class OpenCLProcess(Session session) : IApiState
{
    private const int HandlesAtOnce = 1024;

    private readonly Dictionary<long, OpenCLObject> objects = [];
    private readonly Queue<long> unused = new();
    private long table;

    public OpenCLPlatform Platform { get; } = new();

    public OpenCLDevice Device { get; } = new();

    public CommandOrder Commands { get; } = new(session.Queue);

    public HostTransfers HostTransfers { get; } = new(session);

    /// <summary>By a source's digest, how often it has been built with variables of its own.</summary>
    public Dictionary<string, int> Builds { get; } = [];

    public long HandleOf(OpenCLObject thing, RemoteThread caller)
    {
        if (table == 0)
        {
            session.Queue.Unlocked(() => table = Loader.PlaceTable(caller));
        }

        if (thing.Handle != 0)
        {
            return thing.Handle;
        }

        if (unused.Count == 0)
        {
            var start = caller.Place(MemoryMarshal.AsBytes<long>([.. Enumerable.Repeat(table, HandlesAtOnce)]));
            Enumerable
                .Range(0, HandlesAtOnce)
                .ToList()
                .ForEach(index => unused.Enqueue(start + (index * sizeof(long))));
        }

        thing.Handle = unused.Dequeue();
        thing.Owner?.References += 1;
        objects[thing.Handle] = thing;
        return thing.Handle;
    }

    public OpenCLObject? Find(long handle) => objects.GetValueOrDefault(handle);

    /// <summary>A child's loader still has the platform and the device. All else stays with the parent.</summary>
    public IApiState ForChild(Session child)
    {
        var inherited = new OpenCLProcess(child) { table = table };
        inherited.Adopt(inherited.Platform, Platform.Handle);
        inherited.Adopt(inherited.Device, Device.Handle);
        return inherited;
    }

    public void ForgetThread(long thread) { }

    /// <summary>An object goes with its last reference, and then lets go of its owner.</summary>
    public void Release(OpenCLObject thing, Call call)
    {
        if (--thing.References != 0)
        {
            return;
        }

        List<Operation> users = [];
        if (thing is OpenCLBuffer buffer)
        {
            users.AddRange(session.Queue.Pending.Where(operation => operation.Names.Contains(buffer.Allocation)));
            Free(buffer, users, call);
        }

        // Commands keep the others alive, and queries may still give their handles.
        if (thing is OpenCLBuffer or OpenCLEvent { HasCallbacks: false })
        {
            objects.Remove(thing.Handle);
        }

        if (thing.Destructors.Count > 0)
        {
            var destructors = thing.Destructors.ToList();
            thing.Destructors.Clear();
            Commands.CallBack(call, users, thread =>
                destructors.ForEach(each => thread.Invoke(each.Function, thing.Handle, each.Data))
            );
        }

        if (thing.Owner is { } owner)
        {
            Release(owner, call);
        }
    }

    private void Free(OpenCLBuffer buffer, List<Operation> users, Call call)
    {
        if (buffer.Parent is null)
        {
            session.Queue.Free(buffer.Allocation, call.Name, users, call.Thread);
            HostTransfers.FreeCopy(buffer, call.Thread);
        }
    }

    private void Adopt(OpenCLObject thing, long handle)
    {
        if (handle != 0)
        {
            thing.Handle = handle;
            objects[handle] = thing;
        }
    }
}
