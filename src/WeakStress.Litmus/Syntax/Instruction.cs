using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Litmus.Syntax;

/// <summary>One step of a thread. Code is flat: the C dialects' ifs and loops become labels and jumps.</summary>
internal abstract record Instruction
{
    public Site? Site { get; init; }

    /// <summary>In C, the operands that it belongs to. Program order leaves out the pairs on the two sides of an operator.</summary>
    public ImmutableList<OperandPlace> OperandPlaces { get; init; } = [];

    /// <summary>In LISA, the words in its brackets.</summary>
    public ImmutableHashSet<string> Annotations { get; init; } = [];
}

internal sealed record SetRegister(string Register, Operand Value) : Instruction;

/// <param name="Location">A location's or an alias's name.</param>
internal abstract record MemoryInstruction(string Location, Semantics Semantics) : Instruction
{
    /// <summary>Added to the address to make it depend on a register. It must come to zero.</summary>
    public Operand? Offset { get; init; }
}

internal sealed record Read(string Register, string Location, Semantics Semantics)
    : MemoryInstruction(Location, Semantics);

internal sealed record Write(string Location, Operand Value, Semantics Semantics)
    : MemoryInstruction(Location, Semantics);

/// <summary>Leaves the old value in the register. Its operands are evaluated before the register changes.</summary>
/// <param name="Expected">For a compare-exchange alone.</param>
internal sealed record ReadModifyWrite(
    string Register,
    string Location,
    AtomicOp Op,
    Operand Value,
    Semantics Semantics,
    Operand? Expected = null
) : MemoryInstruction(Location, Semantics)
{
    /// <summary>The order of a compare-exchange that fails, where the dialect gives one.</summary>
    public Order? FailureOrder { get; init; }

    /// <summary>C's weak compare-exchange, which may fail though the values match. Hardware runs it as a strong one.</summary>
    public bool MayFailSpuriously { get; init; }

    /// <summary>A register that a compare-exchange sets to 1 if it wrote, and else to 0.</summary>
    public string? SuccessRegister { get; init; }

    /// <summary>A compare-exchange that fails stores the value that it found, as Dartagnan has it for PTX.</summary>
    public bool WritesOnFailure { get; init; }
}

/// <summary>Also PTX's proxy fences and Vulkan's avdevice and visdevice, which have plain order and say the rest in tags.</summary>
internal sealed record MemoryFence(Semantics Semantics) : Instruction;

/// <summary>Threads of one block meet at barriers of the same instance and id.</summary>
/// <param name="Instance">The number or label that the file gives the barrier.</param>
/// <param name="Id">The barrier resource, where the file names one; it may be computed.</param>
/// <param name="Quorum">How many threads must arrive, where not all.</param>
/// <param name="Waits">False for PTX's bar.arrive.</param>
internal sealed record ControlBarrier(
    string Instance,
    Semantics Semantics,
    Operand? Id = null,
    Operand? Quorum = null,
    bool Waits = true
) : Instruction
{
    /// <summary>It meets the barriers of its instance in other blocks too, as in Khronos's tests.</summary>
    public bool SpansBlocks { get; init; }
}

internal sealed record JumpTarget(string Label) : Instruction;

/// <param name="Condition">Jumps when it is not zero. Null jumps always.</param>
internal sealed record Jump(string Label, Operand? Condition = null) : Instruction;

/// <summary>
/// How strong an instruction is. X86 loads acquire, its stores release, and locked instructions and MFENCE are seq_cst,
/// all at system scope, as are C11's atomics.
/// </summary>
/// <param name="Tags">What only one dialect can say, from <see cref="Tag"/>.</param>
internal sealed record Semantics(Order Order, Scope Scope, ImmutableHashSet<string> Tags)
{
    public Semantics(Order order, Scope scope = Scope.System)
        : this(order, scope, []) { }

    /// <summary>For an OpenCL fence or barrier, the spaces that its flags name.</summary>
    public Spaces Spaces { get; init; } = Spaces.All;
}

/// <summary>Dialects' own qualifiers, spelt as the files spell them.</summary>
internal static class Tag
{
    // PTX: the proxy that an access goes through, or that a proxy fence is for. No tag means the generic proxy.
    public const string Texture = "texture";
    public const string Surface = "surface";
    public const string Constant = "constant";
    public const string Alias = "alias";

    /// <summary>PTX: a read-modify-write that gives no result.</summary>
    public const string Reduction = "red";

    /// <summary>PTX and OpenCL: an atomic that promotes those it meets to its own scope.</summary>
    public const string Remote = "remote";

    /// <summary>OpenCL: the scope is the work-item alone. <see cref="Semantics.Scope"/> then says subgroup, the next wider one.</summary>
    public const string WorkItem = "work_item";

    // Vulkan. A non-atomic access with av or vis has the scope of that operation.
    public const string Available = "av";
    public const string Visible = "vis";
    public const string NonPrivate = "nonpriv";
    public const string MakeAvailable = "semav";
    public const string MakeVisible = "semvis";
    public const string AvailableToDevice = "avdevice";
    public const string VisibleFromDevice = "visdevice";

    /// <summary>The scope is the queue family. <see cref="Semantics.Scope"/> then says device, the next wider one.</summary>
    public const string QueueFamily = "qf";

    public const int StorageClasses = 4;

    /// <summary>X86: LFENCE and SFENCE, which order nothing that TSO does not.</summary>
    public const string LoadFence = "lfence";
    public const string StoreFence = "sfence";

    public static string StorageClass(int number) => $"sc{number}";

    public static string OrdersStorageClass(int number) => $"semsc{number}";
}
