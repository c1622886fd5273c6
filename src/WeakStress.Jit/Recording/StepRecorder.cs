using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.InteropServices;

namespace WeakStress.Jit.Recording;

/// <param name="FirstOperand">Where its operands start among those of all steps.</param>
/// <param name="Target">The index of the step that its jump leads to.</param>
internal readonly record struct RecordedStep(Shape Shape, int FirstOperand, int? Target);

/// <param name="Prologue">Runs at the start of every method.</param>
/// <param name="Locals">The types of the device's own locals.</param>
internal sealed record RecordedCode(RecordedStep Prologue, RecordedStep[] Steps, long[] Operands, Type[] Locals);

/// <summary>Takes down IL a step at a time, so that how to divide it among methods can be decided once its size is known.</summary>
internal sealed class StepRecorder : ILGenerator
{
    private readonly Dictionary<Instruction[], Shape>.AlternateLookup<ReadOnlySpan<Instruction>> shapes =
        new Dictionary<Instruction[], Shape>(new SameInstructions()).GetAlternateLookup<ReadOnlySpan<Instruction>>();

    private readonly List<Instruction> instructions = [];
    private readonly List<long> operands = [];
    private readonly List<Type> locals = [];
    private int firstOperand;
    private int labels;

    /// <summary>Counts the instructions of the current step.</summary>
    public override int ILOffset => instructions.Count;

    /// <param name="hotLength">The <see cref="ILOffset"/> at which the step's cold code began.</param>
    public RecordedStep EndStep(int hotLength, int? target)
    {
        if (!shapes.TryGetValue(CollectionsMarshal.AsSpan(instructions), out var shape))
        {
            Instruction[] copy = [.. instructions];
            shape = new Shape(copy, hotLength, labels);
            shapes.Dictionary.Add(copy, shape);
        }

        var step = new RecordedStep(shape, firstOperand, target);
        instructions.Clear();
        firstOperand = operands.Count;
        labels = 0;
        return step;
    }

    public RecordedCode Finish(RecordedStep prologue, RecordedStep[] steps) =>
        new(prologue, steps, [.. operands], [.. locals]);

    public void Add(Instruction instruction) => instructions.Add(instruction);

    public void Add(Instruction instruction, long operand)
    {
        instructions.Add(instruction);
        operands.Add(operand);
    }

    public override Label DefineLabel() => CreateLabel(labels++);

    public override void MarkLabel(Label loc) => Add(new(InstructionKind.MarkLabel, OpCodes.Nop, loc.Id));

    public override LocalBuilder DeclareLocal(Type localType, bool pinned)
    {
        locals.Add(pinned ? throw Unused() : localType);
        return new Local(localType, locals.Count - 1);
    }

    public override void Emit(OpCode opcode) => Add(new(InstructionKind.Plain, opcode));

    public override void Emit(OpCode opcode, byte arg) => Add(new(InstructionKind.Immediate, opcode, arg));

    public override void Emit(OpCode opcode, short arg) => Add(new(InstructionKind.Immediate, opcode, arg));

    public override void Emit(OpCode opcode, int arg) => AddConstant(opcode, OpCodes.Ldc_I4, arg);

    public override void Emit(OpCode opcode, long arg) => AddConstant(opcode, OpCodes.Ldc_I8, arg);

    public override void Emit(OpCode opcode, float arg) =>
        AddConstant(opcode, OpCodes.Ldc_R4, BitConverter.SingleToInt32Bits(arg));

    public override void Emit(OpCode opcode, double arg) =>
        AddConstant(opcode, OpCodes.Ldc_R8, BitConverter.DoubleToInt64Bits(arg));

    public override void Emit(OpCode opcode, Label label) => Add(new(InstructionKind.Branch, opcode, label.Id));

    public override void Emit(OpCode opcode, LocalBuilder local) =>
        Add(new(InstructionKind.Local, opcode, local.LocalIndex));

    public override void Emit(OpCode opcode, MethodInfo meth) => Add(new(InstructionKind.Member, opcode, 0, meth));

    public override void Emit(OpCode opcode, FieldInfo field) => Add(new(InstructionKind.Member, opcode, 0, field));

    public override void Emit(OpCode opcode, Type cls) => Add(new(InstructionKind.Member, opcode, 0, cls));

    public override void Emit(OpCode opcode, ConstructorInfo con) => throw Unused();

    public override void Emit(OpCode opcode, Label[] labels) => throw Unused();

    public override void Emit(OpCode opcode, SignatureHelper signature) => throw Unused();

    public override void Emit(OpCode opcode, string str) => throw Unused();

    public override void EmitCall(OpCode opcode, MethodInfo methodInfo, Type[]? optionalParameterTypes) =>
        throw Unused();

    public override void EmitCalli(
        OpCode opcode,
        CallingConventions callingConvention,
        Type? returnType,
        Type[]? parameterTypes,
        Type[]? optionalParameterTypes
    ) => throw Unused();

    public override void EmitCalli(
        OpCode opcode,
        CallingConvention unmanagedCallConv,
        Type? returnType,
        Type[]? parameterTypes
    ) => throw Unused();

    public override void BeginCatchBlock(Type? exceptionType) => throw Unused();

    public override void BeginExceptFilterBlock() => throw Unused();

    public override Label BeginExceptionBlock() => throw Unused();

    public override void BeginFaultBlock() => throw Unused();

    public override void BeginFinallyBlock() => throw Unused();

    public override void EndExceptionBlock() => throw Unused();

    public override void BeginScope() => throw Unused();

    public override void EndScope() => throw Unused();

    public override void UsingNamespace(string usingNamespace) => throw Unused();

    private static NotSupportedException Unused() => new("A kernel's code cannot hold this kind of IL.");

    private void AddConstant(OpCode opcode, OpCode expected, long bits) =>
        Add(new(InstructionKind.Constant, opcode == expected ? opcode : throw Unused()), bits);

    private sealed class Local(Type type, int index) : LocalBuilder
    {
        public override Type LocalType => type;

        public override int LocalIndex => index;

        public override bool IsPinned => false;
    }

    private sealed class SameInstructions
        : IEqualityComparer<Instruction[]>,
            IAlternateEqualityComparer<ReadOnlySpan<Instruction>, Instruction[]>
    {
        public bool Equals(Instruction[]? x, Instruction[]? y) => Equals(x.AsSpan(), y!);

        public bool Equals(ReadOnlySpan<Instruction> alternate, Instruction[] other) => alternate.SequenceEqual(other);

        public int GetHashCode(Instruction[] obj) => GetHashCode(obj.AsSpan());

        public int GetHashCode(ReadOnlySpan<Instruction> alternate)
        {
            var hash = 0;
            foreach (var instruction in alternate)
            {
                hash = (hash * 1_000_003) + instruction.GetHashCode();
            }

            return hash;
        }

        public Instruction[] Create(ReadOnlySpan<Instruction> alternate) => [.. alternate];
    }
}
