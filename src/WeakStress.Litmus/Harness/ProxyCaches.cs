using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// For a simulator, on which each proxy of a block and each virtual alias has a cache. One may hold a location's initial value
/// from before the test, and a read then keeps seeing that unless proxy fences could bring some other access to it.
/// </summary>
internal sealed class ProxyCaches(LitmusTest test)
{
    private static readonly string[] Special = [Tag.Texture, Tag.Surface, Tag.Constant];

    private readonly List<Placed> code =
    [
        .. test.Threads.SelectMany(thread =>
            thread.Code.Select((instruction, position) => new Placed(thread, position, instruction))
        ),
    ];

    public static bool AreUsedBy(LitmusTest test) =>
        !test.Aliases.IsEmpty
        || test.Threads.SelectMany(thread => thread.Code)
            .OfType<MemoryInstruction>()
            .Any(access => ProxyOf(access) is not null);

    /// <summary>Whether no access to its location could be ordered before the read, however the threads synchronise.</summary>
    public bool MayKeepInitial(Read read)
    {
        var reader = code.Find(placed => ReferenceEquals(placed.Instruction, read))!;
        var rivals = code.FindAll(placed =>
            placed.Instruction is MemoryInstruction access
            && (access is not Read || access.Semantics.Order != Ir.Order.Plain)
            && test.Resolve(access.Location) == test.Resolve(read.Location)
            && MayPrecede(placed, reader)
        );
        return rivals.Count > 0 && !rivals.Exists(rival => MayReach(rival, reader));
    }

    private static string? ProxyOf(MemoryInstruction access) => Array.Find(Special, access.Semantics.Tags.Contains);

    private static bool MayPrecede(Placed one, Placed other) =>
        !ReferenceEquals(one.Thread, other.Thread) || one.Position < other.Position || RoleCode.Loops(one.Thread.Code);

    private static bool IsBeside(Placed fence, Placed access) =>
        fence.Thread.Placement.SharesBlockWith(access.Thread.Placement);

    /// <summary>Between threads, that takes something strong after the one, and something strong before the other.</summary>
    private static bool MayCause(Placed one, Placed other)
    {
        if (
            ReferenceEquals(one.Thread, other.Thread)
            || RoleCode.Loops(one.Thread.Code)
            || RoleCode.Loops(other.Thread.Code)
        )
        {
            return MayPrecede(one, other);
        }

        return one.Thread.Code[one.Position..].Any(IsStrong) && other.Thread.Code[..(other.Position + 1)].Any(IsStrong);
    }

    private static bool IsStrong(Instruction instruction) =>
        instruction
            is ControlBarrier
                or MemoryFence { Semantics.Order: not Ir.Order.Plain }
                or MemoryInstruction { Semantics.Order: not Ir.Order.Plain };

    private bool MayReach(Placed from, Placed to)
    {
        var source = (MemoryInstruction)from.Instruction;
        var read = (MemoryInstruction)to.Instruction;
        var isOneAddress = test.VirtualAddress(source.Location) == test.VirtualAddress(read.Location);
        if (
            isOneAddress
            && ProxyOf(source) == ProxyOf(read)
            && from.Thread.Placement.SharesBlockWith(to.Thread.Placement)
        )
        {
            return true;
        }

        // In turn, the way leaves the source's proxy, changes its address, and enters the read's proxy.
        List<Placed> reached = [from];
        if (ProxyOf(source) is { } own)
        {
            reached = FencesAfter(reached, own).FindAll(fence => IsBeside(fence, from));
        }

        if (!isOneAddress)
        {
            reached = FencesAfter(reached, Tag.Alias);
        }

        if (ProxyOf(read) is { } proxy)
        {
            reached = FencesAfter(reached, proxy).FindAll(fence => IsBeside(fence, to));
        }

        return reached.Exists(last => last == from || MayCause(last, to));
    }

    private List<Placed> FencesAfter(List<Placed> earlier, string tag) =>
        code.FindAll(placed =>
            placed.Instruction is MemoryFence fence
            && fence.Semantics.Tags.Contains(tag)
            && earlier.Exists(one => MayCause(one, placed))
        );

    private sealed record Placed(LitmusThread Thread, int Position, Instruction Instruction);
}
