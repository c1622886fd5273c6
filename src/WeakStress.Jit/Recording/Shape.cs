using System.Reflection.Emit;
using System.Runtime.CompilerServices;

namespace WeakStress.Jit.Recording;

internal enum InstructionKind
{
    /// <summary>An opcode alone.</summary>
    Plain,

    /// <summary>An opcode with a number that is part of the code, such as an argument's.</summary>
    Immediate,

    /// <summary>An opcode with a method, a field or a type.</summary>
    Member,

    /// <summary>An opcode with the number of one of the device's own locals.</summary>
    Local,

    /// <summary>An opcode with the number of one of the step's labels.</summary>
    Branch,
    MarkLabel,

    /// <summary>A branch to the step's target.</summary>
    Jump,

    /// <summary>Pushes the next operand.</summary>
    Constant,

    /// <summary>This and the next two hold a variable's type, and take the variable's number from the next operand.</summary>
    LoadVariable,
    BeginStore,
    EndStore,

    /// <summary>Returns, and goes on from here when the thread is resumed. Its operand is kept for the resume point.</summary>
    Pause,
}

internal readonly record struct Instruction(InstructionKind Kind, OpCode Code, int Number = 0, object? Member = null)
{
    public bool IsVariable =>
        Kind is InstructionKind.LoadVariable or InstructionKind.BeginStore or InstructionKind.EndStore;

    public bool TakesOperand => IsVariable || Kind is InstructionKind.Constant or InstructionKind.Pause;

    public bool Equals(Instruction other) =>
        Kind == other.Kind && Code == other.Code && Number == other.Number && ReferenceEquals(Member, other.Member);

    public override int GetHashCode() =>
        ((int)Kind << 24) ^ (Code.Value << 8) ^ Number ^ RuntimeHelpers.GetHashCode(Member);
}

/// <summary>A step's IL without its constants and variables, which are its operands. Many steps share a shape.</summary>
internal sealed class Shape
{
    private readonly Instruction[] instructions;
    private readonly int hotLength;

    public Shape(Instruction[] instructions, int hotLength, int labels)
    {
        this.instructions = instructions;
        this.hotLength = hotLength;
        Labels = labels;
        HotOperands = instructions.Take(hotLength).Count(instruction => instruction.TakesOperand);
        Pauses = instructions.Count(instruction => instruction.Kind == InstructionKind.Pause);
        Size = instructions.Aggregate(default(CodeSize), (size, instruction) => size + CodeSize.Of(instruction));
    }

    public ReadOnlySpan<Instruction> Instructions => instructions;

    public ReadOnlySpan<Instruction> Hot => instructions.AsSpan(0, hotLength);

    /// <summary>What is kept out of the way. Only branches lead into it and out of it.</summary>
    public ReadOnlySpan<Instruction> Cold => instructions.AsSpan(hotLength);

    public int HotOperands { get; }

    public int Labels { get; }

    public int Pauses { get; }

    public CodeSize Size { get; }
}
