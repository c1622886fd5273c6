using WeakStress.Ir;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Prover.Encoding;

/// <summary>
/// Ghost variables that name the last meeting that a thread took part in: its number in the trace, then the round of each summarised loop
/// around it. While no meeting diverges, two threads' accesses are unordered just if these are equal.
/// </summary>
internal sealed class Phases
{
    public Phases(Kernel kernel)
    {
        var depth = DepthOfMeetings(kernel.Body) ?? 0;
        Global = Ghosts(depth);
        Shared = Ghosts(depth);
        Warp = Ghosts(depth);
    }

    public ImmutableArray<Variable> Global { get; }

    public ImmutableArray<Variable> Shared { get; }

    public ImmutableArray<Variable> Warp { get; }

    public ImmutableArray<Variable> Of(Space space) => space == Space.Global ? Global : Shared;

    /// <summary>The phases that a statement may begin.</summary>
    public IEnumerable<ImmutableArray<Variable>> BegunBy(Statement statement) =>
        statement switch
        {
            Barrier { Spaces: Spaces.All } => [Global, Shared],
            Barrier { Spaces: Spaces.Global } => [Global],
            Barrier { Spaces: Spaces.Shared } => [Shared],
            WarpStatement { Op: WarpOp.Sync } => [Warp],
            _ => [],
        };

    private static ImmutableArray<Variable> Ghosts(int depth) =>
        [
            new(ScalarType.I32, "meeting"),
            .. Enumerable.Range(0, depth).Select(_ => new Variable(ScalarType.I64, "round")),
        ];

    private static int? DepthOfMeetings(ImmutableArray<Statement> body) =>
        body.Max(statement =>
            statement is Barrier or WarpStatement { Op: WarpOp.Sync }
                ? 0
                : statement.Bodies().Max(DepthOfMeetings) + (statement is Loop ? 1 : 0)
        );
}
