using System.Runtime.CompilerServices;

namespace WeakStress.Jit;

/// <summary>What pieces and templates return, besides the reasons to pause. No device sees these.</summary>
internal static class PieceEnd
{
    /// <summary>The thread goes on: at the next step after a template, and at its resume point after a piece.</summary>
    public const Pause Onward = (Pause)64;

    /// <summary>A template took its step's jump.</summary>
    public const Pause Jumped = (Pause)65;
}

/// <summary>Runs a kernel that is in several pieces. Resuming costs one more call than it does with a single method.</summary>
internal sealed unsafe class PieceTable(Pieces pieces)
{
    private readonly ThreadStep[] byResumePoint = new ThreadStep[pieces.StepOfPoint.Length];

    /// <summary>Threads may be running meanwhile, if the old code and the new treat frames alike.</summary>
    public void Set(Piece piece, ThreadStep code) => byResumePoint.AsSpan(pieces.PointsOf(piece)).Fill(code);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Pause Step(ThreadFrame* frame, LaunchContext* context, object? runtime)
    {
        Pause pause;
        do
        {
            pause = byResumePoint[frame->ResumePoint](frame, context, runtime);
        } while (pause == PieceEnd.Onward);
        return pause;
    }
}
