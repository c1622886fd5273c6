namespace WeakStress.Ir;

internal enum Space
{
    /// <summary>The device's one flat address space, seen by every thread.</summary>
    Global,

    /// <summary>One copy a block. It starts with unspecified contents. A <see cref="ClusterAddress"/> reaches another block's.</summary>
    Shared,

    /// <summary>One copy a thread, for arrays and variables whose address is taken. It starts with unspecified contents.</summary>
    Private,
}

/// <summary>The spaces whose accesses a fence or barrier orders.</summary>
[Flags]
internal enum Spaces
{
    None = 0,
    Global = 1,
    Shared = 2,
    All = Global | Shared,
}

internal enum Order
{
    /// <summary>Not atomic: PTX's weak, C's non-atomic.</summary>
    Plain,
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

/// <summary>From narrow to wide, so scopes compare with &lt; and &gt;.</summary>
internal enum Scope
{
    Subgroup,
    Block,

    /// <summary>The blocks of one cluster. Where a launch has no clusters, each block is one.</summary>
    Cluster,
    Device,
    System,
}

/// <summary>Everything about a memory access but its address and value.</summary>
/// <param name="Scope">Ignored where the order is plain.</param>
/// <param name="Volatile">
/// The compiler must neither drop, merge nor move the access. It asks nothing of the hardware:
/// CUDA's <c>volatile</c> is this flag together with relaxed order at system scope.
/// </param>
internal readonly record struct Access(
    Space Space,
    Order Order = Order.Plain,
    Scope Scope = Scope.Device,
    bool Volatile = false
)
{
    public static Access Global => new(Space.Global);

    public static Access Shared => new(Space.Shared);

    public static Access Private => new(Space.Private);

    public static Access GlobalRelaxed => new(Space.Global, Order.Relaxed);

    public static Access SharedRelaxed => new(Space.Shared, Order.Relaxed, Scope.Block);

    /// <summary>A shader's plain access to a buffer that is not coherent: no fence carries its value from one block to another.</summary>
    public bool Incoherent { get; init; }

    /// <summary>A load by the non-coherent path, such as __ldg. No fence makes it see a write of its own launch.</summary>
    public bool ReadOnly { get; init; }

    /// <summary>PTX's red: an atomic that counts as no read, so nothing is acquired through it.</summary>
    public bool Reduction { get; init; }

    /// <summary>It takes a whole word in order to update a narrower value, which is all that the source accesses.</summary>
    public bool Widened { get; init; }

    /// <summary>
    /// Remote-scope promotion, for atomics alone: it synchronises with any atomic of a thread in its own scope, however narrow
    /// that one's scope is.
    /// </summary>
    public bool Remote { get; init; }

    public VectorPart? Vector { get; init; }

    public bool IsAtomic => Order != Order.Plain;
}

internal static class Orders
{
    public static bool Acquires(this Order order) => order is Order.Acquire or Order.AcqRel or Order.SeqCst;

    public static bool Releases(this Order order) => order is Order.Release or Order.AcqRel or Order.SeqCst;

    /// <summary>The name that C, PTX and our own output share.</summary>
    public static string Name(this Order order) =>
        order switch
        {
            Order.AcqRel => "acq_rel",
            Order.SeqCst => "seq_cst",
            Order.Plain or Order.Relaxed or Order.Acquire or Order.Release => order.ToString().ToLowerInvariant(),
        };

    /// <summary>Subgroup scope is seldom to be had in a source language.</summary>
    public static Scope AtLeastBlock(this Scope scope) => scope < Scope.Block ? Scope.Block : scope;

    public static string Name(this Scope scope) => scope.ToString().ToLowerInvariant();
}
