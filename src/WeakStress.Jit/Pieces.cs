using WeakStress.Jit.Recording;

namespace WeakStress.Jit;

/// <summary>Consecutive steps that make one method.</summary>
/// <param name="End">The step after its last.</param>
internal readonly record struct Piece(int Start, int End)
{
    public bool Holds(int step) => step >= Start && step < End;
}

/// <summary>
/// Divides steps into pieces, and numbers the resume points: the pauses, and the steps at which a thread enters a piece.
/// The numbers rise through the code, and 0 is its start.
/// </summary>
internal sealed class Pieces
{
    private readonly bool[] isEntry;
    private readonly int[] firstPause;

    private Pieces(RecordedStep[] steps, List<int> starts, bool entersLoops)
    {
        All = [.. starts.Zip(starts.Skip(1).Append(steps.Length), (start, end) => new Piece(start, end))];
        isEntry = new bool[steps.Length];
        foreach (var piece in All)
        {
            isEntry[piece.Start] = true;
            for (var step = piece.Start; step < piece.End; step++)
            {
                if (steps[step].Target is { } target && (!piece.Holds(target) || (entersLoops && target <= step)))
                {
                    isEntry[target] = true;
                }
            }
        }

        var stepOfPoint = ImmutableArray.CreateBuilder<int>();
        firstPause = new int[steps.Length];
        for (var step = 0; step < steps.Length; step++)
        {
            firstPause[step] = stepOfPoint.Count + (isEntry[step] ? 1 : 0);
            while (stepOfPoint.Count < firstPause[step] + steps[step].Shape.Pauses)
            {
                stepOfPoint.Add(step);
            }
        }

        StepOfPoint = stepOfPoint.DrainToImmutable();
    }

    public ImmutableArray<Piece> All { get; }

    public ImmutableArray<int> StepOfPoint { get; }

    public static Pieces One(RecordedStep[] steps) => new(steps, [0], entersLoops: false);

    /// <param name="instructions">The size of a piece. A loop of up to twice that is never divided.</param>
    /// <param name="entersLoops">The top of each loop is an entry, so that a thread in it can change over to compiled code.</param>
    public static Pieces Several(RecordedStep[] steps, int instructions, bool entersLoops)
    {
        var sizeBefore = new long[steps.Length + 1];
        var smallLoopEnds = new Dictionary<int, int>();
        for (var step = 0; step < steps.Length; step++)
        {
            sizeBefore[step + 1] = sizeBefore[step] + steps[step].Shape.Size.Instructions;
            if (steps[step].Target is { } top && top <= step && SizeOf(top, step + 1) <= 2 * instructions)
            {
                smallLoopEnds[top] = step + 1;
            }
        }

        List<int> starts = [0];
        for (var step = 0; step < steps.Length; )
        {
            var end = smallLoopEnds.GetValueOrDefault(step, step + 1);
            if (step > starts[^1] && SizeOf(starts[^1], end) > instructions)
            {
                starts.Add(step);
            }

            step = end;
        }

        return new Pieces(steps, starts, entersLoops);

        long SizeOf(int start, int end) => sizeBefore[end] - sizeBefore[start];
    }

    public bool IsEntry(int step) => isEntry[step];

    /// <summary>The resume point that starts a step which <see cref="IsEntry"/>.</summary>
    public int EntryOf(int step) => firstPause[step] - 1;

    /// <summary>The resume point of the step's first pause. Any others follow it.</summary>
    public int FirstPauseOf(int step) => firstPause[step];

    public Range PointsOf(Piece piece) =>
        EntryOf(piece.Start)..(piece.End < isEntry.Length ? EntryOf(piece.End) : StepOfPoint.Length);

    public bool AreInOnePiece(int first, int last) => IndexOf(first) == IndexOf(last);

    private int IndexOf(int step) => All.AsSpan().BinarySearch(new Holding(step));

    private readonly struct Holding(int step) : IComparable<Piece>
    {
        public int CompareTo(Piece other) => other.Holds(step) ? 0 : step.CompareTo(other.Start);
    }
}
