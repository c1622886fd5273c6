namespace WeakStress.Litmus.Harness;

/// <summary>How much one launch of a <see cref="TestKernel"/> does.</summary>
/// <param name="TeamSize">Blocks that work on the same instances at once.</param>
/// <param name="Turns">Turns in which a team gets through all of the test's groups.</param>
/// <param name="Burst">Instances that a thread runs between meetings, a power of two.</param>
internal sealed record LaunchShape(int Teams, int TeamSize, int Turns, int Lanes, int Burst, int Rounds)
{
    /// <summary>Polls after which a block gives up on one meeting.</summary>
    public int Patience { get; init; }

    /// <summary>Polls that a block may make in the whole launch.</summary>
    public int PollBudget { get; init; } = int.MaxValue;

    /// <summary>Repeats of the test's own loops that a thread may make in the whole launch.</summary>
    public int SpinBudget { get; init; } = int.MaxValue;

    /// <summary>Only the first lane of the one team plays, so that no location but one instance's is touched.</summary>
    public bool PlaysOneInstance { get; init; }

    public int Blocks => Teams * TeamSize;

    /// <summary>A team's instances in one round.</summary>
    public int Window => Lanes * Burst;

    public int InstancesPerRound => Teams * Window;

    public int Instances => InstancesPerRound * Rounds;
}
