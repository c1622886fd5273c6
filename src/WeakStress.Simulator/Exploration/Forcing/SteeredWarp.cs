using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>What a steered run keeps for a resident warp: its place in the schedule, and the access that each lane stands before.</summary>
internal sealed class SteeredWarp(SimulatedWarp warp)
{
    private readonly Dictionary<int, PointTally[]> tallies = [];

    public SimulatedWarp Warp => warp;

    public Lane[] Lanes { get; } = new Lane[Kernel.WarpSize];

    /// <summary>The lanes that an order keeps back.</summary>
    public uint Held { get; set; }

    public uint Available => warp.Runnable & ~Held;

    /// <summary>The barriers that its block has passed.</summary>
    public int Epoch { get; set; }

    public (long Round, int Position) Rank { get; set; }

    public int TurnsInRound { get; set; }

    public bool IsScheduled { get; set; }

    public ref PointTally TallyOf(int lane, AccessPoint point)
    {
        if (!tallies.TryGetValue(point.Number, out var lanes))
        {
            lanes = new PointTally[warp.LaneCount];
            tallies[point.Number] = lanes;
        }

        return ref lanes[lane];
    }

    /// <summary>For a lane whose step has just ended.</summary>
    /// <param name="next">The access that it stands before, if it does.</param>
    public void Advance(int index, AccessPoint? next)
    {
        ref var lane = ref Lanes[index];
        lane.Changes += lane.Point?.Kind == AccessKind.Store ? 1 : 0;

        lane.Point = next;
        if (next is null)
        {
            return;
        }

        // How often a wait goes round depends on the schedule, so its rounds cannot be counted.
        ref var tally = ref TallyOf(index, next);
        lane.IsWaiting =
            next is { Use: ValueUse.Waits, IsInPollingLoop: true } && tally.Count > 0 && tally.Changes == lane.Changes;
        tally.Count += lane.IsWaiting ? 0 : 1;
        tally.Changes = lane.Changes;
        lane.Occurrence = tally.Count;
    }

    internal struct Lane
    {
        /// <summary>What its next step begins with; null for no access.</summary>
        public AccessPoint? Point;
        public int Occurrence;

        /// <summary>Its writes that may have changed memory.</summary>
        public int Changes;

        /// <summary>Its latest access is a further round of a wait.</summary>
        public bool IsWaiting;
    }

    internal struct PointTally
    {
        public int Count;

        /// <summary>The lane's, when it last came here.</summary>
        public int Changes;
        public TracedAccess? Traced;
    }
}
