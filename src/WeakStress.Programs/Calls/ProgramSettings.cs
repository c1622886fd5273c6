using WeakStress.Frontends;

namespace WeakStress.Programs.Calls;

/// <summary>The machine that a program is shown.</summary>
internal sealed record ProgramSettings
{
    public const int MostGpus = 16;
    public const int UsualGpus = 2;

    public int Gpus { get; init; } = UsualGpus;

    /// <summary>Null to go by the program's own code.</summary>
    public Architecture? Arch { get; init; }

    public bool WholeVectors { get; init; }

    /// <summary>The room for modules' variables, which lie below all allocations.</summary>
    public int VariableBytes { get; init; } = ModuleMemory.MaxBytes;

    /// <summary>For all allocations of one process.</summary>
    public long MemoryBytes { get; init; } = (GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / 2) & -(1 << 20);
}
