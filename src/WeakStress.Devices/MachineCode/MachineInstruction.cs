namespace WeakStress.Devices.MachineCode;

/// <summary>Spills and loads of constants count as <see cref="Other"/>.</summary>
internal enum InstructionKind
{
    Load,
    Store,
    Atomic,
    Fence,
    Other,
}

/// <summary>What the check needs to know of one instruction, on any chip.</summary>
internal sealed record MachineInstruction(string Text, InstructionKind Kind)
{
    /// <summary>The <see cref="NumberedKernel"/>'s number for the access that it was compiled from, or for one near it.</summary>
    public int? Statement { get; init; }

    /// <summary>The earlier accesses, by their places in the listing, that must have completed before it starts.</summary>
    public ImmutableArray<int> WaitsFor { get; init; } = [];

    public bool IsAccess => Kind is InstructionKind.Load or InstructionKind.Store or InstructionKind.Atomic;
}
