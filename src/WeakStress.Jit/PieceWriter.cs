using System.Reflection.Emit;
using WeakStress.Ir;
using WeakStress.Jit.Recording;
using ILLabel = System.Reflection.Emit.Label;

namespace WeakStress.Jit;

/// <summary>Writes the method for one piece of a kernel, which for most kernels is all of it.</summary>
internal sealed class PieceWriter : MethodWriter
{
    private readonly Pieces pieces;
    private readonly Piece piece;
    private readonly FrameLayout layout;
    private readonly Func<int, IEnumerable<LiveRange>> savedAt;
    private readonly Dictionary<int, LocalBuilder> locals = [];
    private readonly Dictionary<int, ILLabel> stepLabels = [];
    private readonly int firstPoint;
    private readonly ILLabel[] resumePoints;
    private int current;
    private int nextPause;

    private PieceWriter(
        RecordedCode code,
        Pieces pieces,
        Piece piece,
        FrameLayout layout,
        Func<int, IEnumerable<LiveRange>> savedAt
    )
        : base(code, "weakstress_kernel")
    {
        this.pieces = pieces;
        this.piece = piece;
        this.layout = layout;
        this.savedAt = savedAt;
        (firstPoint, var points) = pieces.PointsOf(piece).GetOffsetAndLength(pieces.StepOfPoint.Length);
        resumePoints = [.. Enumerable.Range(0, points).Select(_ => IL.DefineLabel())];
    }

    /// <param name="savedAt">The variables in locals that must survive a step's pauses.</param>
    public static ThreadStep Compile(
        RecordedCode code,
        Pieces pieces,
        Piece piece,
        FrameLayout layout,
        Func<int, IEnumerable<LiveRange>>? savedAt = null
    ) => new PieceWriter(code, pieces, piece, layout, savedAt ?? (_ => [])).Compile();

    protected override void WriteJump(OpCode branch) => IL.Emit(branch, stepLabels[Code.Steps[current].Target!.Value]);

    protected override void WriteConstant(OpCode load, int operand) => WriteLiteral(load, Code.Operands[operand]);

    protected override void WritePause(Pause reason, int operand)
    {
        var point = nextPause++;
        var saved = savedAt(current).ToList();
        foreach (var range in saved)
        {
            IL.FrameAddress(layout.OffsetOf(range.Number));
            IL.Emit(OpCodes.Ldloc, LocalOf(range.Number, range.Variable.Type)!);
            IL.Emit(range.Variable.Type.StoreCode());
        }

        Leave(point, reason);
        IL.MarkLabel(resumePoints[point - firstPoint]);
        foreach (var range in saved)
        {
            IL.FrameAddress(layout.OffsetOf(range.Number));
            IL.Emit(range.Variable.Type.LoadCode());
            IL.Emit(OpCodes.Stloc, LocalOf(range.Number, range.Variable.Type)!);
        }
    }

    protected override void WriteVariable(InstructionKind kind, ScalarType type, int operand)
    {
        var variable = (int)Code.Operands[operand];
        if (LocalOf(variable, type) is not { } local)
        {
            WriteSlotAccess(kind, type, () => IL.FrameAddress(layout.OffsetOf(variable)));
        }
        else if (kind != InstructionKind.BeginStore)
        {
            IL.Emit(kind == InstructionKind.LoadVariable ? OpCodes.Ldloc : OpCodes.Stloc, local);
        }
    }

    private ThreadStep Compile()
    {
        var steps = Code.Steps[piece.Start..piece.End];
        var labels = Array.ConvertAll(steps, step => LabelsFor(step.Shape));
        foreach (var target in steps.Select(step => step.Target).OfType<int>().Distinct())
        {
            stepLabels[target] = IL.DefineLabel();
        }

        var dispatch = IL.DefineLabel();
        WritePrologue();
        IL.LoadFrameField(nameof(ThreadFrame.ResumePoint));
        IL.Int(firstPoint);
        IL.Emit(OpCodes.Bne_Un, dispatch);
        foreach (var (index, step) in steps.Index())
        {
            BeginStep(piece.Start + index);
            MarkStart();
            Write(step.Shape.Hot, step.FirstOperand, labels[index]);
        }

        if (piece.End < Code.Steps.Length)
        {
            Leave(pieces.EntryOf(piece.End), PieceEnd.Onward);
        }

        foreach (var (index, step) in steps.Index())
        {
            BeginStep(piece.Start + index);
            Write(step.Shape.Cold, step.FirstOperand + step.Shape.HotOperands, labels[index]);
        }

        foreach (var (target, label) in stepLabels.Where(pair => !piece.Holds(pair.Key)))
        {
            IL.MarkLabel(label);
            Leave(pieces.EntryOf(target), PieceEnd.Onward);
        }

        IL.MarkLabel(dispatch);
        WriteDispatch();
        return Finish<ThreadStep>();
    }

    private void BeginStep(int step)
    {
        current = step;
        nextPause = pieces.FirstPauseOf(step);
    }

    private void MarkStart()
    {
        if (stepLabels.TryGetValue(current, out var label))
        {
            IL.MarkLabel(label);
        }

        if (pieces.IsEntry(current))
        {
            IL.MarkLabel(resumePoints[pieces.EntryOf(current) - firstPoint]);
        }
    }

    private void WriteDispatch()
    {
        if (resumePoints.Length > 1)
        {
            IL.LoadFrameField(nameof(ThreadFrame.ResumePoint));
            IL.Int(firstPoint + 1);
            IL.Emit(OpCodes.Sub);
            IL.Emit(OpCodes.Switch, resumePoints[1..]);
        }

        IL.Return(Pause.Stopped);
    }

    private void Leave(int point, Pause reason)
    {
        IL.StoreFrameField(nameof(ThreadFrame.ResumePoint), () => IL.Int(point));
        IL.Return(reason);
    }

    private LocalBuilder? LocalOf(int variable, ScalarType type)
    {
        if (layout.LocalOf(variable) is not { } number)
        {
            return null;
        }

        return locals.TryGetValue(number, out var local) ? local : locals[number] = IL.DeclareLocal(type.ClrType());
    }
}
