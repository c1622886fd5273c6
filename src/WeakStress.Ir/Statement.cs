using WeakStress.Base;

namespace WeakStress.Ir;

internal abstract record Statement
{
    /// <summary>Where the user wrote it. Null for code that WeakStress added, which no analysis should blame or instrument.</summary>
    public Site? Site { get; init; }
}

internal sealed record Assign(Variable Target, Expr Value) : Statement;

/// <param name="Address">
/// In bytes, and aligned to <see cref="Bytes"/>. In shared and private memory it is an I32.
/// In global memory it is an I64, or an I32 that is zero-extended.
/// </param>
internal abstract record MemoryStatement(Expr Address, Access Access) : Statement
{
    public abstract ScalarType ValueType { get; }

    public virtual int Bytes => ValueType.Bytes();

    /// <summary>The object that the address plainly comes from, and must stay in.</summary>
    public MemoryObject? Within { get; init; }
}

/// <summary>A variable of the source in shared or private memory.</summary>
internal sealed record MemoryObject(string Name, Space Space, int Offset, int Bytes);

/// <param name="NarrowBytes">1 or 2 to read that many bytes into an I32, zero-extended; else 0.</param>
internal sealed record Load(Variable Target, Expr Address, Access Access, int NarrowBytes = 0)
    : MemoryStatement(Address, Access)
{
    public override ScalarType ValueType => Target.Type;

    public override int Bytes => NarrowBytes > 0 ? NarrowBytes : base.Bytes;
}

/// <param name="NarrowBytes">1 or 2 to write only the low bytes of an I32; else 0.</param>
internal sealed record Store(Expr Address, Expr Value, Access Access, int NarrowBytes = 0)
    : MemoryStatement(Address, Access)
{
    public override ScalarType ValueType => Value.Type;

    public override int Bytes => NarrowBytes > 0 ? NarrowBytes : base.Bytes;
}

/// <summary>A read-modify-write, which leaves the old value in the target. It is always performed, even where it adds zero.</summary>
/// <param name="Expected">For a compare-exchange alone.</param>
internal sealed record Atomic(
    Variable Target,
    AtomicOp Op,
    Expr Address,
    Expr Operand,
    Access Access,
    Expr? Expected = null
) : MemoryStatement(Address, Access)
{
    public override ScalarType ValueType => Target.Type;
}

/// <summary>CUDA's __threadfence is seq_cst at device scope.</summary>
internal sealed record Fence(Order Order, Scope Scope, Spaces Spaces = Spaces.All) : Statement;

/// <summary>
/// Waits for the whole block, and is an acq_rel fence at block scope on the given spaces.
/// On the others, it only passes the release fences before it on to the acquire fences after it.
/// As on NVIDIA's chips, threads that have returned are not waited for; a device that cannot do that refuses the kernel.
/// </summary>
internal sealed record Barrier(Spaces Spaces = Spaces.All) : Statement;

/// <summary>An operation among the lanes of a warp: <see cref="Kernel.WarpLanes"/> consecutive threads, on every device.</summary>
/// <param name="Mask">
/// The lanes that take part and are waited for. Lanes that have returned or do not exist are left out.
/// It is an I32, which is sign-extended, or in a wide warp an I64. A ballot has its type.
/// </param>
/// <param name="Lane">For a shuffle, the lane to read, modulo the warp size.</param>
internal sealed record WarpStatement(
    WarpOp Op,
    Expr Mask,
    Variable? Target = null,
    Expr? Value = null,
    Expr? Lane = null
) : Statement;

/// <summary>Records a fault and goes on, since a thread that left early could strand others at a barrier.</summary>
internal sealed record Fail(FaultKind Kind, string Message) : Statement;

internal sealed record If(Expr Condition, ImmutableArray<Statement> Then, ImmutableArray<Statement> Else) : Statement;

/// <summary>Repeats its body until something breaks out or returns.</summary>
internal sealed record Loop(Label Label, ImmutableArray<Statement> Body) : Statement;

/// <summary>Runs its body once. Breaking out of it is a forward jump, such as an inlined function's return.</summary>
internal sealed record Region(Label Label, ImmutableArray<Statement> Body) : Statement;

/// <summary>Leaves any enclosing loop or region.</summary>
internal sealed record Break(Label Label) : Statement;

/// <summary>Goes to the top of any enclosing loop.</summary>
internal sealed record Continue(Label Label) : Statement;

/// <summary>Ends the thread.</summary>
internal sealed record Return : Statement;

/// <summary>
/// A mark that one stage puts in for its own ends, and replaces before it hands the kernel on. It reads and assigns nothing,
/// and the checker refuses it.
/// </summary>
internal abstract record PlaceholderStatement : Statement;

/// <summary>Names one loop or region. Each instance is its own label.</summary>
internal sealed class Label(string name)
{
    public string Name { get; } = name;
}
