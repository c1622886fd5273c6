using System.Runtime.CompilerServices;
using WeakStress.Jit.Recording;

namespace WeakStress.Jit;

/// <summary>
/// Runs a kernel that would take too long to compile, by a call to a template for each step. A piece is compiled once it has
/// run for about as long as that takes. All variables stay in the frame either way, so no run can tell when that happened.
/// </summary>
internal sealed unsafe class ThreadedCode
{
    private readonly RecordedCode code;
    private readonly Pieces pieces;
    private readonly FrameLayout layout;
    private readonly PieceTable table;
    private readonly (Template Template, int FirstOperand, int Target)[] steps;
    private readonly long[] operands;

    private ThreadedCode(RecordedCode code, Pieces pieces, FrameLayout layout)
    {
        this.code = code;
        this.pieces = pieces;
        this.layout = layout;
        table = new PieceTable(pieces);
        steps = new (Template, int, int)[code.Steps.Length];

        // With one to spare, since a last step without operands still refers to where they would be.
        operands = [.. code.Operands, 0];
        var templates = new Dictionary<Shape, Template>();
        foreach (var (index, step) in code.Steps.Index())
        {
            if (!templates.TryGetValue(step.Shape, out var template))
            {
                template = TemplateWriter.Compile(code, step.Shape);
                templates.Add(step.Shape, template);
            }

            steps[index] = (template, step.FirstOperand, step.Target ?? index + 1);
            ResolveOperands(step, pieces.FirstPauseOf(index));
        }
    }

    /// <param name="passesBeforeCompiling">How often, on average, a piece's steps run as templates.</param>
    public static ThreadStep Of(RecordedCode code, Pieces pieces, FrameLayout layout, int passesBeforeCompiling)
    {
        var threaded = new ThreadedCode(code, pieces, layout);
        foreach (var piece in pieces.All)
        {
            var stepsBeforeCompiling = (long)passesBeforeCompiling * (piece.End - piece.Start);
            threaded.table.Set(piece, new ThreadedPiece(threaded, piece, stepsBeforeCompiling).Step);
        }

        return threaded.table.Step;
    }

    private void ResolveOperands(RecordedStep step, int nextPause)
    {
        var operand = step.FirstOperand;
        foreach (var instruction in step.Shape.Instructions)
        {
            if (instruction.IsVariable)
            {
                operands[operand] = layout.OffsetOf((int)operands[operand]);
            }
            else if (instruction.Kind == InstructionKind.Pause)
            {
                operands[operand] = nextPause++;
            }

            operand += instruction.TakesOperand ? 1 : 0;
        }
    }

    private sealed class ThreadedPiece(ThreadedCode owner, Piece piece, long stepsBeforeCompiling)
    {
        private long stepsRun;
        private bool isCompiling;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public Pause Step(ThreadFrame* frame, LaunchContext* context, object? runtime)
        {
            var (steps, operands, pieces) = (owner.steps, owner.operands, owner.pieces);
            var index = pieces.StepOfPoint[frame->ResumePoint];
            var resume = frame->ResumePoint - pieces.FirstPauseOf(index) + 1;
            long count = 0;
            Pause pause;
            bool goesForward;
            do
            {
                ref var step = ref steps[index];
                pause = step.Template(frame, context, runtime, ref operands[step.FirstOperand], resume);
                var next = pause == PieceEnd.Jumped ? step.Target : index + 1;
                goesForward = pause >= PieceEnd.Onward && next > index;
                index = next;
                resume = 0;
                count++;
            } while (goesForward && index < piece.End);

            if (pause >= PieceEnd.Onward)
            {
                frame->ResumePoint = pieces.EntryOf(index);
                pause = PieceEnd.Onward;
            }

            // Cores may lose each other's counts, which only puts compiling off.
            stepsRun += count;
            if (stepsRun > stepsBeforeCompiling && !Interlocked.Exchange(ref isCompiling, true))
            {
                Compile();
            }

            return pause;
        }

        private void Compile() =>
            owner.table.Set(
                piece,
                ThreadCompiler.OnDeepStack(() => PieceWriter.Compile(owner.code, owner.pieces, piece, owner.layout))
            );
    }
}
