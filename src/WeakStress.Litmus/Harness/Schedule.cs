using WeakStress.Base;

namespace WeakStress.Litmus.Harness;

/// <summary>Which group each of a team's blocks plays in each turn: a row for each round, taken in a cycle.</summary>
internal static class Schedule
{
    public const int Rows = 32;

    public static int Words(LaunchShape shape) => Rows * shape.Turns * shape.TeamSize;

    /// <summary>Each row holds every group once. A number past the last group leaves that block idle.</summary>
    /// <param name="random">Null to give each seat the group of its own number.</param>
    public static void Draw(Span<int> table, LaunchShape shape, SeededRandom? random)
    {
        var seats = shape.Turns * shape.TeamSize;
        for (var row = 0; row < Rows; row++)
        {
            var groups = table.Slice(row * seats, seats);
            for (var seat = 0; seat < seats; seat++)
            {
                groups[seat] = seat;
            }

            random?.Shuffle(groups);
        }
    }
}
