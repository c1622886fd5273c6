using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Marks code whose translation is not exact. It becomes a note of the result, unless that code turns out to be dead.</summary>
internal sealed record Caveat(string Text) : PlaceholderStatement
{
    public static Caveat FastMaths { get; } =
        new("fast and approximate maths is computed in full, so its results may differ from a chip's");

    public static Caveat Clock { get; } =
        new("clocks are a count of each thread's own, which only its readings move on");

    public static Caveat TensorMapFence { get; } =
        new("a copy sees its tensor map as its thread does, so a missing fence.proxy.tensormap goes unreported");

    public static Caveat Printing { get; } = new("printf prints nothing, reads no strings, and returns 0");

    public static Caveat UnknownFormat { get; } =
        new("a printf whose format is not a literal prints that format as it is");

    public static Caveat Heap { get; } =
        new(
            "malloc in a kernel never hands out the same memory twice, and no overrun or use after free within its heap is seen"
        );

    public static Caveat Placement { get; } =
        new("%smid, %nsmid and %warpid are given as if each block had a multiprocessor to itself");

    public static Caveat ThreadScope { get; } =
        new("an atomic of thread scope is given warp scope, so its races with other lanes of its warp go unreported");

    public static Caveat RemoteAccess { get; } =
        new(
            "no chip has remote accesses: sim adds remote-scope promotion to PTX's model, while harden's oracle takes them for ordinary atomics"
        );

    public static Caveat SubgroupSize { get; } =
        new($"sub-groups have {Kernel.WarpSize} work-items on every device, whatever an attribute asks for");

    public static Caveat SubgroupBarrier { get; } =
        new("a sub_group_barrier that names one address space orders both, so a race in the other may go unreported");

    public static Caveat GroupFunctions { get; } =
        new(
            "work-group functions also order local memory, which OpenCL does not promise, so a race across one may go unreported"
        );

    public static Caveat Dimensions { get; } = new("get_work_dim gives the last dimension whose size is over 1");

    public static Caveat CounterWait { get; } =
        new(
            "s_waitcnt is taken as a workgroup fence on the counters that it brings to 0; code that leans on it for more may be reported"
        );

    public static Caveat VolatileLockstep { get; } =
        new(
            "a volatile access to shared memory orders all accesses of the lanes that reach it together, though a compiler may move plain ones across it"
        );

    /// <summary>The body without its marks, and their texts.</summary>
    public static (ImmutableArray<Statement> Body, ImmutableArray<string> Notes) Collect(ImmutableArray<Statement> body)
    {
        ImmutableArray<string> notes = [.. body.Descendants().OfType<Caveat>().Select(mark => mark.Text).Distinct()];
        return notes.IsEmpty
            ? (body, notes)
            : (DeadCode.Remove(body.Rewrite(statement => statement is Caveat ? [] : [statement])), notes);
    }
}
