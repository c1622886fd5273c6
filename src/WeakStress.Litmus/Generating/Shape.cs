using WeakStress.Litmus.Oracle;

namespace WeakStress.Litmus.Generating;

/// <summary>A thread's reads and writes, in the order that diy7 sorts them.</summary>
internal enum Role
{
    W,
    WW,
    RR,
    RW,
    WR,
}

/// <summary>
/// A critical cycle (Shasha and Snir): a ring of threads, where each one's last access is followed, on the same location, by the next one's first.
/// No interleaving has such a cycle, and no part of it is a cycle too.
/// </summary>
internal sealed class Shape
{
    private static readonly Dictionary<string, string> CustomaryNames = new()
    {
        ["W+RR"] = "CoRR",
        ["W+RW"] = "CoRW",
        ["WW+WW"] = "2+2W",
        ["WW+RR"] = "MP",
        ["WW+RW"] = "S",
        ["WW+WR"] = "R",
        ["RW+RW"] = "LB",
        ["WR+WR"] = "SB",
        ["W+RR+WW"] = "WRR+2W",
        ["W+RR+WR"] = "RWC",
        ["W+RW+WW"] = "WRW+2W",
        ["W+RW+RR"] = "WRC",
        ["W+RW+RW"] = "WWC",
        ["W+RW+WR"] = "WRW+WR",
        ["WW+WW+WW"] = "3.2W",
        ["RW+RW+RW"] = "3.LB",
        ["WR+WR+WR"] = "3.SB",
        ["WW+RR+WR"] = "W+RWC",
        ["WW+RW+RR"] = "ISA2",
        ["WW+RW+WR"] = "Z6.0",
        ["WW+WW+RW"] = "Z6.1",
        ["WW+RW+RW"] = "Z6.2",
        ["WW+WW+RR"] = "Z6.3",
        ["WW+WR+WR"] = "Z6.4",
        ["WW+WW+WR"] = "Z6.5",
        ["W+RR+W+RR"] = "IRIW",
        ["W+RR+W+RW"] = "IRRWIW",
        ["W+RW+W+RW"] = "IRWIW",
    };

    private Shape(Role[] roles)
    {
        Roles = [.. roles];
        Name = CustomaryNames.GetValueOrDefault(string.Join('+', roles), string.Join('+', roles));
        Symmetries = [.. Enumerable.Range(0, roles.Length).Where(turn => Turned(roles, turn).SequenceEqual(roles))];
    }

    public string Name { get; }

    public ImmutableArray<Role> Roles { get; }

    /// <summary>The turns of the ring that leave it as it is.</summary>
    public ImmutableArray<int> Symmetries { get; }

    /// <summary>The edges as diy7 spells them, such as "PodWW Rfe PodRR Fre".</summary>
    public string Cycle =>
        string.Join(
            ' ',
            Roles.Select(
                (role, thread) =>
                    (role == Role.W ? "" : $"Po{(LocationCount == 1 ? 's' : 'd')}{role} ")
                    + (
                        EndsInRead(role) ? "Fre"
                        : StartsWithRead(Roles[(thread + 1) % Roles.Length]) ? "Rfe"
                        : "Coe"
                    )
            )
        );

    public int LocationCount => Roles.Count(role => role != Role.W);

    /// <summary>One for each ring, whichever thread it starts at.</summary>
    public static IEnumerable<Shape> All(int threads) =>
        Combinations
            .Product(Enumerable.Repeat(Enum.GetValues<Role>(), threads))
            .Where(roles => roles.Zip(Turned(roles, 1)).All(pair => CanFollow(pair.First, pair.Second)))
            .Where(roles =>
                Enumerable
                    .Range(1, threads - 1)
                    .All(turn => roles.AsSpan().SequenceCompareTo(Turned(roles, turn), Comparer<Role>.Default) <= 0)
            )
            .Select(roles => new Shape(roles));

    public static bool StartsWithRead(Role role) => role is Role.RR or Role.RW;

    public static bool EndsInRead(Role role) => role is Role.RR or Role.WR;

    public static T[] Turned<T>(IReadOnlyList<T> ring, int turn) => [.. ring.Skip(turn), .. ring.Take(turn)];

    // Nothing orders two reads. A lone write that is only overwritten could be left out.
    private static bool CanFollow(Role earlier, Role later) =>
        earlier == Role.W ? StartsWithRead(later) : !(EndsInRead(earlier) && StartsWithRead(later));
}
