using System.Reflection.Emit;
using WeakStress.Ir;
using WeakStress.Jit.Recording;
using ILLabel = System.Reflection.Emit.Label;

namespace WeakStress.Jit;

/// <summary>Runs any step of one shape.</summary>
/// <param name="operands">The step's constants, the offsets of its variables in the frame, and its resume points.</param>
/// <param name="resume">0 to start the step, or which of its pauses to go on from, counting from 1.</param>
internal unsafe delegate Pause Template(
    ThreadFrame* frame,
    LaunchContext* context,
    object? runtime,
    ref long operands,
    int resume
);

/// <summary>Writes a shape's <see cref="Template"/>.</summary>
internal sealed class TemplateWriter : MethodWriter
{
    private const byte ResumeArgument = 4;

    private readonly List<ILLabel> resumePoints = [];
    private readonly ILLabel jumped;

    private TemplateWriter(RecordedCode code)
        : base(code, "weakstress_template", typeof(long).MakeByRefType(), typeof(int)) => jumped = IL.DefineLabel();

    public static Template Compile(RecordedCode code, Shape shape) => new TemplateWriter(code).Compile(shape);

    protected override void WriteJump(OpCode branch) => IL.Emit(branch, jumped);

    protected override void WriteConstant(OpCode load, int operand)
    {
        PushOperand(operand);
        if (load == OpCodes.Ldc_I4)
        {
            IL.FromBits(ScalarType.I32);
        }
        else if (load != OpCodes.Ldc_I8)
        {
            IL.FromBits(load == OpCodes.Ldc_R4 ? ScalarType.F32 : ScalarType.F64);
        }
    }

    protected override void WritePause(Pause reason, int operand)
    {
        IL.StoreFrameField(nameof(ThreadFrame.ResumePoint), () => WriteConstant(OpCodes.Ldc_I4, operand));
        IL.Return(reason);
        resumePoints.Add(IL.DefineLabel());
        IL.MarkLabel(resumePoints[^1]);
    }

    protected override void WriteVariable(InstructionKind kind, ScalarType type, int operand) =>
        WriteSlotAccess(kind, type, () =>
        {
            IL.Emit(OpCodes.Ldarg_0);
            PushOperand(operand);
            IL.Emit(OpCodes.Conv_I);
            IL.Emit(OpCodes.Add);
        });

    private Template Compile(Shape shape)
    {
        var labels = LabelsFor(shape);
        var dispatch = IL.DefineLabel();
        WritePrologue();
        if (shape.Pauses > 0)
        {
            IL.Emit(OpCodes.Ldarg_S, ResumeArgument);
            IL.Emit(OpCodes.Brtrue, dispatch);
        }

        Write(shape.Hot, 0, labels);
        IL.Return(PieceEnd.Onward);
        Write(shape.Cold, shape.HotOperands, labels);
        IL.MarkLabel(jumped);
        IL.Return(PieceEnd.Jumped);
        IL.MarkLabel(dispatch);
        foreach (var (index, resumePoint) in resumePoints.Index())
        {
            IL.Emit(OpCodes.Ldarg_S, ResumeArgument);
            IL.Int(index + 1);
            IL.Emit(OpCodes.Beq, resumePoint);
        }

        IL.Return(Pause.Stopped);
        return Finish<Template>();
    }

    private void PushOperand(int operand)
    {
        IL.Emit(OpCodes.Ldarg_3);
        IL.Int(operand * sizeof(long));
        IL.Emit(OpCodes.Add);
        IL.Emit(OpCodes.Ldind_I8);
    }
}
