using System.Diagnostics;
using System.Reflection;
using System.Reflection.Emit;
using WeakStress.Ir;
using WeakStress.Jit.Recording;
using ILLabel = System.Reflection.Emit.Label;

namespace WeakStress.Jit;

/// <summary>Plays recorded steps into a real method. Subclasses say what becomes of operands, jumps and pauses.</summary>
internal abstract class MethodWriter
{
    private readonly DynamicMethod method;
    private readonly LocalBuilder[] deviceLocals;

    /// <param name="moreParameters">Those that follow the parameters of a <see cref="ThreadStep"/>.</param>
    protected MethodWriter(RecordedCode code, string name, params Type[] moreParameters)
    {
        Code = code;
        Type[] parameters = [typeof(ThreadFrame*), typeof(LaunchContext*), typeof(object), .. moreParameters];

        // Clearing every local would cost each resumption as much as the whole kernel's variables.
        method = new DynamicMethod(name, typeof(Pause), parameters, typeof(MethodWriter).Module, skipVisibility: true)
        {
            InitLocals = false,
        };
        IL = method.GetILGenerator();
        deviceLocals = [.. code.Locals.Select(IL.DeclareLocal)];
    }

    protected RecordedCode Code { get; }

    protected ILGenerator IL { get; }

    protected T Finish<T>()
        where T : Delegate => method.CreateDelegate<T>();

    protected ILLabel[] LabelsFor(Shape shape) => [.. Enumerable.Range(0, shape.Labels).Select(_ => IL.DefineLabel())];

    protected void WritePrologue()
    {
        var (shape, operand, _) = Code.Prologue;
        var labels = LabelsFor(shape);
        var end = IL.DefineLabel();
        foreach (var (index, instruction) in shape.Instructions.ToArray().Index())
        {
            if (index == shape.Hot.Length)
            {
                IL.Emit(OpCodes.Br, end);
            }

            if (instruction.Kind == InstructionKind.Constant)
            {
                WriteLiteral(instruction.Code, Code.Operands[operand++]);
            }
            else
            {
                WriteFixed(instruction, labels);
            }
        }

        IL.MarkLabel(end);
    }

    /// <param name="operand">The index of the first operand that these instructions take.</param>
    protected void Write(ReadOnlySpan<Instruction> instructions, int operand, ILLabel[] labels)
    {
        foreach (var instruction in instructions)
        {
            switch (instruction.Kind)
            {
                case InstructionKind.Jump:
                    WriteJump(instruction.Code);
                    break;
                case InstructionKind.Constant:
                    WriteConstant(instruction.Code, operand++);
                    break;
                case InstructionKind.Pause:
                    WritePause((Pause)instruction.Number, operand++);
                    break;
                case InstructionKind.LoadVariable or InstructionKind.BeginStore or InstructionKind.EndStore:
                    WriteVariable(instruction.Kind, (ScalarType)instruction.Number, operand++);
                    break;
                default:
                    WriteFixed(instruction, labels);
                    break;
            }
        }
    }

    protected abstract void WriteJump(OpCode branch);

    protected abstract void WriteConstant(OpCode load, int operand);

    protected abstract void WritePause(Pause reason, int operand);

    protected abstract void WriteVariable(InstructionKind kind, ScalarType type, int operand);

    protected void WriteLiteral(OpCode load, long bits)
    {
        if (load == OpCodes.Ldc_I4)
        {
            IL.Int((int)bits);
        }
        else if (load == OpCodes.Ldc_R4)
        {
            IL.Emit(load, BitConverter.Int32BitsToSingle((int)bits));
        }
        else if (load == OpCodes.Ldc_R8)
        {
            IL.Emit(load, BitConverter.Int64BitsToDouble(bits));
        }
        else
        {
            IL.Emit(load, bits);
        }
    }

    /// <summary>One part of an access to a variable that lives in the frame.</summary>
    protected void WriteSlotAccess(InstructionKind kind, ScalarType type, Action pushAddress)
    {
        if (kind == InstructionKind.EndStore)
        {
            IL.Emit(type.StoreCode());
            return;
        }

        pushAddress();
        if (kind == InstructionKind.LoadVariable)
        {
            IL.Emit(type.LoadCode());
        }
    }

    private void WriteFixed(Instruction instruction, ILLabel[] labels)
    {
        var (kind, code, number, member) = instruction;
        switch (kind)
        {
            case InstructionKind.Plain:
                IL.Emit(code);
                break;
            case InstructionKind.Immediate when code.OperandType == OperandType.InlineVar:
                IL.Emit(code, (short)number);
                break;
            case InstructionKind.Immediate:
                IL.Emit(code, (byte)number);
                break;
            case InstructionKind.Member when member is MethodInfo called:
                IL.Emit(code, called);
                break;
            case InstructionKind.Member when member is FieldInfo field:
                IL.Emit(code, field);
                break;
            case InstructionKind.Member when member is Type type:
                IL.Emit(code, type);
                break;
            case InstructionKind.Local:
                IL.Emit(code, deviceLocals[number]);
                break;
            case InstructionKind.Branch:
                IL.Emit(code, labels[number]);
                break;
            case InstructionKind.MarkLabel:
                IL.MarkLabel(labels[number]);
                break;
            default:
                throw new UnreachableException(kind.ToString());
        }
    }
}
