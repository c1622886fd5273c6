using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>Anything for which a program has a handle.</summary>
internal abstract class OpenCLObject
{
    /// <summary>0 until the program is told of it.</summary>
    public long Handle { get; set; }

    public int References { get; set; } = 1;

    /// <summary>The program's functions to call when it goes, the last first.</summary>
    public Stack<(long Function, long Data)> Destructors => field ??= new();

    /// <summary>The object that must outlast it, and to which it holds a reference.</summary>
    public virtual OpenCLObject? Owner => null;
}

internal sealed class OpenCLPlatform : OpenCLObject;

internal sealed class OpenCLDevice : OpenCLObject;

internal sealed class OpenCLContext(long[] properties) : OpenCLObject
{
    public long[] Properties => properties;
}

internal sealed class OpenCLQueue(OpenCLContext context, string name, long flags, long[] properties) : OpenCLObject
{
    public const long OutOfOrder = 1;
    public const long Profiling = 2;

    public OpenCLContext Context => context;

    public override OpenCLObject Owner => context;

    public string Name => name;

    public long Flags => flags;

    public long[] Properties => properties;

    public bool IsInOrder => (flags & OutOfOrder) == 0;

    /// <summary>What its next command follows: the last command, or out of order the barriers.</summary>
    public ImmutableArray<Operation> Tail { get; set; } = [];

    /// <summary>Its commands, and all that its markers wait for. Some may be done.</summary>
    public HashSet<Operation> Outstanding { get; } = [];
}

internal sealed class OpenCLEvent(OpenCLContext context, OpenCLQueue? queue, CommandType type) : OpenCLObject
{
    public OpenCLContext Context => context;

    /// <summary>Null for a user event.</summary>
    public OpenCLQueue? Queue => queue;

    public CommandType Type => type;

    /// <summary>It is complete once all these are done.</summary>
    public ImmutableArray<Operation> Operations { get; set; } = [];

    /// <summary>Negative where it has been terminated.</summary>
    public int Error { get; set; }

    /// <summary>Counts commands in the order of the calls.</summary>
    public long Number { get; init; }

    /// <summary>A callback is given its handle, even after its release.</summary>
    public bool HasCallbacks { get; set; }
}

internal enum CommandType
{
    NDRangeKernel = 0x11F0,
    Task = 0x11F1,
    ReadBuffer = 0x11F3,
    WriteBuffer = 0x11F4,
    CopyBuffer = 0x11F5,
    MapBuffer = 0x11FB,
    UnmapMemObject = 0x11FD,
    Marker = 0x11FE,
    ReadBufferRect = 0x1201,
    WriteBufferRect = 0x1202,
    CopyBufferRect = 0x1203,
    User = 0x1204,
    Barrier = 0x1205,
    MigrateMemObjects = 0x1206,
    FillBuffer = 0x1207,
}

[Flags]
internal enum BufferUse : long
{
    None = 0,
    ReadWrite = 1,
    WriteOnly = 2,
    ReadOnly = 4,
    UseHostPointer = 8,
    AllocateHostPointer = 16,
    CopyHostPointer = 32,
    HostWriteOnly = 128,
    HostReadOnly = 256,
    HostNoAccess = 512,
    KernelAccess = ReadWrite | WriteOnly | ReadOnly,
    HostPointer = UseHostPointer | AllocateHostPointer | CopyHostPointer,
    HostAccess = HostWriteOnly | HostReadOnly | HostNoAccess,
}

/// <summary>Its bytes are always on the device, as on a GPU with memory of its own. The host sees a copy, which maps and unmaps keep.</summary>
internal sealed class OpenCLBuffer(OpenCLContext context, Allocation allocation, BufferUse use, long bytes)
    : OpenCLObject
{
    public OpenCLContext Context => context;

    public override OpenCLObject Owner => (OpenCLObject?)Parent ?? context;

    public Allocation Allocation => allocation;

    public BufferUse Use => use;

    public long Bytes => bytes;

    /// <summary>Null but for a sub-buffer.</summary>
    public OpenCLBuffer? Parent { get; init; }

    /// <summary>In its parent.</summary>
    public long Offset { get; init; }

    public long Address => allocation.Address + Offset;

    /// <summary>Where the host's copy is, or 0 before the first map. A sub-buffer uses its parent's.</summary>
    public long HostCopy { get; set; }

    /// <summary>The block that we took from the program's heap for that copy, or 0.</summary>
    public long HostBlock { get; set; }

    public List<Mapping> Mappings { get; } = [];
}

internal sealed record Mapping(long HostAddress, long Offset, long Bytes, bool Writes);

internal sealed class OpenCLProgram(OpenCLContext context, byte[] source) : OpenCLObject
{
    public OpenCLContext Context => context;

    public override OpenCLObject Owner => context;

    public byte[] Source => source;

    /// <summary>For one that was made from a binary, the options with which that had been built.</summary>
    public string? BinaryOptions { get; init; }

    /// <summary>Null before the first build.</summary>
    public string? Options { get; set; }

    public string Log { get; set; } = "";

    /// <summary>Null unless its last build succeeded.</summary>
    public BuiltProgram? Built { get; set; }
}

/// <param name="MayBeNonUniform">Its language lets a device run work-groups of different sizes.</param>
internal sealed record BuiltProgram(ServedModule Module, ImmutableArray<KernelSignature> Kernels, bool MayBeNonUniform);

internal sealed class OpenCLKernel(OpenCLProgram program, BuiltProgram built, KernelSignature signature) : OpenCLObject
{
    public OpenCLProgram Program => program;

    public override OpenCLObject Owner => program;

    public BuiltProgram Built => built;

    public KernelSignature Signature => signature;

    /// <summary>The bytes of each, or null where it is not set.</summary>
    public byte[]?[] Arguments { get; init; } = new byte[signature.Parameters.Length][];

    public ImmutableDictionary<int, int> LocalBytes { get; set; } = ImmutableDictionary<int, int>.Empty;
}
