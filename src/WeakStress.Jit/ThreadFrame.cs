using System.Runtime.InteropServices;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Why a thread handed control back.</summary>
internal enum Pause
{
    Returned,

    /// <summary>It could go on, but others should have a turn.</summary>
    Yielded,
    AtBarrier,
    AtWarpStatement,
    AtPrimitive,

    /// <summary>The launch is being abandoned, and the thread cannot be resumed.</summary>
    Stopped,

    /// <summary>It met a bad address, and cannot be resumed.</summary>
    Trapped,
}

/// <summary>Runs one thread from where it last paused.</summary>
/// <param name="runtime">Whatever the device's own code in the kernel calls into.</param>
internal unsafe delegate Pause ThreadStep(ThreadFrame* frame, LaunchContext* context, object? runtime);

/// <summary>The start of a thread's frame. Its private memory follows, and then slots for its variables.</summary>
[StructLayout(LayoutKind.Sequential, Size = 40)]
internal struct ThreadFrame
{
    /// <summary>Zero at the start, and then the number of the point at which the thread paused.</summary>
    public int ResumePoint;
    public int ThreadIndex;
    public int BlockIndex;
    public WarpOp WarpOp;

    /// <summary>The lanes that the thread waits for, and afterwards those that a vote gives it.</summary>
    public ulong WarpMask;
    public int WarpValue;
    public int WarpLane;
    public int WarpResult;

    /// <summary>The device's number for the statement at which the thread last waited or ended, where it keeps one.</summary>
    public int Statement;
}

/// <summary>What the threads that one core runs have in common.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct LaunchContext
{
    /// <summary>Each parameter's bits, zero-extended.</summary>
    public ulong* Arguments;
    public byte* Global;
    public byte* Shared;
    public long GlobalBytes;
    public AllocationTable Allocations;
    public int BlockCount;

    /// <summary>Set from another thread to abandon the launch.</summary>
    public int Stop;

    /// <summary>How many more times the running thread may go round a loop before it yields.</summary>
    public int LoopBudget;

    /// <summary>The same for plain and for atomic accesses, on a device that preempts at them.</summary>
    public int PlainBudget;
    public int AtomicBudget;

    /// <summary>Added to a statement's number, where several kernels run together.</summary>
    public int FirstStatement;

    /// <summary>The device's number for the access that trapped.</summary>
    public int TrappedAccess;
}

/// <summary>A kernel as machine code.</summary>
/// <param name="FrameBytes">A multiple of 8, private memory included.</param>
internal sealed record ThreadProgram(ThreadStep Step, int FrameBytes);
