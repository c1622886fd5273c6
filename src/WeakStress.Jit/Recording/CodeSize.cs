using System.Reflection.Emit;

namespace WeakStress.Jit.Recording;

/// <summary>A high estimate of the counts by which .NET's JIT judges a method too large to optimise.</summary>
/// <param name="References">To locals and arguments.</param>
internal readonly record struct CodeSize(long Instructions, long Blocks, long References)
{
    /// <summary>Storing one variable before a pause, and loading it after.</summary>
    public static CodeSize OfSave => new(10, 0, 4);

    /// <summary>The JIT's limits are 20,000 instructions, 60,000 bytes, 2,000 blocks and 8,000 references.</summary>
    public bool IsOptimised => Instructions < 18_000 && Blocks < 1_950 && References < 7_800;

    public static CodeSize operator +(CodeSize left, CodeSize right) =>
        new(left.Instructions + right.Instructions, left.Blocks + right.Blocks, left.References + right.References);

    public static CodeSize operator *(CodeSize size, long times) =>
        new(size.Instructions * times, size.Blocks * times, size.References * times);

    public static CodeSize Of(Instruction instruction) =>
        instruction.Kind switch
        {
            InstructionKind.MarkLabel => new(0, 1, 0),
            InstructionKind.Branch => new(1, instruction.Code == OpCodes.Br ? 0 : 1, 0),
            InstructionKind.Jump => new(1, 2, 0),
            InstructionKind.LoadVariable => new(4, 0, 1),
            InstructionKind.BeginStore => new(3, 0, 1),
            InstructionKind.Pause => new(7, 1, 1),
            InstructionKind.Local or InstructionKind.Immediate => new(1, 0, 1),
            InstructionKind.Plain => new(1, 0, instruction.Code.StackBehaviourPop == StackBehaviour.Pop0 ? 1 : 0),

            // These take five bytes or more, so they count double against the limit on bytes.
            InstructionKind.Member or InstructionKind.Constant => new(2, 0, 0),
            InstructionKind.EndStore => new(1, 0, 0),
            _ => throw new ArgumentOutOfRangeException(nameof(instruction)),
        };
}
