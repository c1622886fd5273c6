using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>Makes the library's variables part of one process's memory, each when the process first needs it.</summary>
internal sealed unsafe class Variables(DeviceMemory memory, ModuleLibrary library)
{
    private readonly Dictionary<ServedModule, int> prepared = [];
    private readonly List<PlacedVariable> unwritten = [];
    private readonly List<PlacedVariable> used = [];

    /// <summary>All that the module has so far.</summary>
    public void Prepare(ServedModule module, RemoteThread caller)
    {
        var known = module.Variables;
        var fresh = known
            .Skip(prepared.GetValueOrDefault(module))
            .Concat(library.Services.Placed)
            .Append(library.Workspace);
        foreach (var variable in fresh.Where(variable => variable.Bytes > 0 && memory.At(variable.Offset) is null))
        {
            Add(variable, module.Device, caller);
        }

        prepared[module] = known.Count;
    }

    /// <summary>Gives the module's variables their first values again. Managed ones keep theirs, since the program holds their addresses.</summary>
    public void Reset(ServedModule module) =>
        used.AddRange(module.Variables.Take(prepared.GetValueOrDefault(module)).Where(variable => !variable.IsManaged));

    /// <summary>For the holder of the baton.</summary>
    public void WriteInitialValues()
    {
        used.ForEach(variable => memory.Buffer.Clear(variable.Offset, variable.Bytes));
        unwritten.AddRange(used);
        used.Clear();
        unwritten.ForEach(variable =>
            variable.Initial.Span.CopyTo(memory.Buffer.Slice(variable.Offset, variable.Initial.Length))
        );
        unwritten.Clear();
    }

    /// <exception cref="UnsupportedException">malloc has failed in a kernel, where a GPU might have had freed memory to give.</exception>
    public void CheckHeap()
    {
        if (
            library.Services.Heap is { } heap
            && *(long*)(memory.Buffer.Start + heap.Offset) > ProgramServices.HeapBytes
        )
        {
            throw new UnsupportedException(
                $"more than {ProgramServices.HeapBytes >> 20} MiB in all from malloc in kernels"
            );
        }
    }

    private void Add(PlacedVariable variable, int device, RemoteThread caller)
    {
        var kind = variable.IsManaged ? MemoryKind.Managed : MemoryKind.Device;
        var allocation = new Allocation(kind, device, variable.Offset, variable.Bytes, variable.Name)
        {
            Variable = variable,
            HostAddress = variable.IsManaged ? ProgramServices.Origin + variable.Offset : 0,
        };
        memory.TryAdd(allocation, caller);
        if (variable.IsManaged)
        {
            variable.Initial.Span.CopyTo(new Span<byte>(memory.Local(allocation.Address), variable.Initial.Length));
        }
        else
        {
            unwritten.Add(variable);
        }
    }
}
