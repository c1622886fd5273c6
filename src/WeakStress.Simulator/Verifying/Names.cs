using System.Globalization;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>Turns the search's threads, addresses and bits into the programmer's terms.</summary>
internal sealed class Names(Topology topology, SearchOptions options)
{
    public static string Unsupported(Statement statement) =>
        statement switch
        {
            Primitive { Op: PrimitiveOp.MbarrierInit } => "the search has no model of mbarriers in a cluster",
            Primitive primitive => $"the search has no model of {primitive.Op.Signature().Name}",
            MemoryStatement { Access.Remote: true } => "the PTX model has no remote accesses",
            _ => "the search has no model of a vector or atomic of 16 bytes that does not tear",
        };

    public static string Place(Instruction instruction) =>
        instruction.Site is { } site ? Stories.Place(site) : "an unknown line";

    public string KernelOf(int thread) => topology.Seats[thread].Grid.Code.Kernel.Name;

    public string Who(int thread) =>
        Stories.Who(LaunchOf(thread), topology.Seats[thread].BlockIndex, thread - topology.Seats[thread].Block);

    public string Of(int thread, long address)
    {
        var grid = topology.Seats[thread].Grid;
        var isShared = Topology.IsShared(address);
        var offset = Topology.OffsetOf(address);
        var name = options.NameOf?.Invoke(grid.Index, isShared ? Space.Shared : Space.Global, offset)
            ?? $"{(isShared ? "shared" : "global")} memory at byte {offset}";
        return isShared && grid.Code.Kernel.ClusterSize > 1
            ? $"{name} of block {topology.Seats[Topology.OwnerOf(address)].BlockIndex}"
            : name;
    }

    public string Value(Instruction access, long address, ulong bits)
    {
        var isFloat =
            ((MemoryStatement)access.Statement).ValueType.IsFloat()
            || options.FloatBytesAt?.Invoke(address) == access.Bytes;
        IFormattable value = (isFloat, access.Bytes) switch
        {
            (true, sizeof(float)) => BitConverter.UInt32BitsToSingle((uint)bits),
            (true, sizeof(double)) => BitConverter.UInt64BitsToDouble(bits),
            (_, sizeof(long)) => (IFormattable)(long)bits,
            _ => (int)bits,
        };
        return value.ToString(null, CultureInfo.InvariantCulture);
    }

    /// <summary>Such as "loads 1 from lock[0]".</summary>
    public string Action(int thread, Instruction access, long address, ulong seen, ulong? written)
    {
        var word = Of(thread, address);
        var before = Value(access, address, seen);
        if (written is not { } stored)
        {
            return access.MayWrite ? $"finds {before} in {word} and leaves it" : $"loads {before} from {word}";
        }

        var after = Value(access, address, stored);
        return access.Reads ? $"updates {word} from {before} to {after}" : $"stores {after} to {word}";
    }

    public Party PartyOf(Event access)
    {
        var instruction = access.Instruction;
        var seat = topology.Seats[access.Thread];
        var kind = (instruction.Reads, instruction.MayWrite) switch
        {
            (true, true) => AccessKind.Update,
            (true, false) => AccessKind.Load,
            (false, _) => AccessKind.Store,
        };
        var value = Value(instruction, access.Location!.Address, access.Writes ? access.Written : access.Seen);
        var hasValue = access.Writes || kind == AccessKind.Load;
        return new Party(
            instruction.Site!,
            kind,
            instruction.Access,
            seat.BlockIndex,
            access.Thread - seat.Block,
            hasValue ? value : null
        )
        {
            Launch = LaunchOf(access.Thread),
        };
    }

    private PartyLaunch? LaunchOf(int thread)
    {
        var grid = topology.Seats[thread].Grid;
        var hasDevices = Array.Exists(topology.Grids, other => other.Device != grid.Device);
        return topology.Grids.Length == 1 ? null : new PartyLaunch(grid.Index, hasDevices ? grid.Device : null);
    }
}
