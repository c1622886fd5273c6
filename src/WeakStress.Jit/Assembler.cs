using WeakStress.Ir;
using WeakStress.Jit.Recording;

namespace WeakStress.Jit;

/// <summary>
/// Turns recorded steps into one method, into several, or into <see cref="ThreadedCode"/>, by their size.
/// .NET's JIT stops optimising a large method without a word, and then needs more than linear time for it.
/// </summary>
/// <param name="entrySteps">The recorded steps that come before those that the liveness counts.</param>
/// <param name="firstSlot">The offset in the frame at which variables start.</param>
internal sealed class Assembler(RecordedCode code, Liveness liveness, int entrySteps, int firstSlot)
{
    /// <summary>The JIT's limit is 2,000, with the device's own.</summary>
    private const int MostLocals = 1900;

    private readonly CodeLimits limits = CodeLimits.Current;

    /// <param name="bystanders">Finds the variables that are better kept out of locals.</param>
    public ThreadProgram Assemble(Func<HashSet<Variable>> bystanders)
    {
        var size = code.Steps.Aggregate(code.Prologue.Shape.Size, (sum, step) => sum + step.Shape.Size);
        if (limits.OneMethod && size.IsOptimised && AsOneMethod(size, bystanders()) is { } program)
        {
            return program;
        }

        return size.Instructions <= limits.MostCompiledAtOnce ? AsPieces() : AsThreadedCode();
    }

    private ThreadProgram? AsOneMethod(CodeSize size, HashSet<Variable> bystanders)
    {
        var saves = !liveness.TooManySaves && (size + (CodeSize.OfSave * liveness.Saves)).IsOptimised;
        var layout = new FrameLayout(liveness, firstSlot, IsInLocal, oneMethod: true);
        if (layout.Locals > MostLocals)
        {
            return null;
        }

        var pieces = Pieces.One(code.Steps);
        return new ThreadProgram(PieceWriter.Compile(code, pieces, pieces.All[0], layout, SavedAt), layout.End);

        bool IsInLocal(LiveRange range) => (saves || !range.CrossesPause) && !bystanders.Contains(range.Variable);

        IEnumerable<LiveRange> SavedAt(int step) =>
            liveness.SavedAt(step - entrySteps).Select(variable => liveness.Ranges[variable]).Where(IsInLocal);
    }

    private unsafe ThreadProgram AsPieces()
    {
        var pieces = Pieces.Several(code.Steps, limits.PieceInstructions, entersLoops: false);
        var layout = new FrameLayout(liveness, firstSlot, IsInLocal, oneMethod: false);
        var table = new PieceTable(pieces);
        foreach (var piece in pieces.All)
        {
            table.Set(piece, PieceWriter.Compile(code, pieces, piece, layout));
        }

        return new ThreadProgram(table.Step, layout.End);

        bool IsInLocal(LiveRange range) =>
            !range.CrossesPause
            && pieces.AreInOnePiece(range.AtEntry ? 0 : entrySteps + range.First, entrySteps + range.Last);
    }

    private ThreadProgram AsThreadedCode()
    {
        var layout = new FrameLayout(liveness, firstSlot, _ => false, oneMethod: false);
        var pieces = Pieces.Several(code.Steps, limits.PieceInstructions, entersLoops: true);
        var step = ThreadedCode.Of(code, pieces, layout, limits.PassesBeforeCompiling);
        return new ThreadProgram(step, layout.End);
    }
}
