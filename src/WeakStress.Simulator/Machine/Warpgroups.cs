using WeakStress.Ir;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// wgmma. Each warp's reads are an agent's, which makes them at once, and which nothing follows until a wait. That wait
/// covers all four warps, and their accesses to shared memory before: libraries let one thread free a tile for the warpgroup.
/// </summary>
internal sealed class Warpgroups(LaunchRun launch, AsyncAgents agents, Mbarriers mbarriers)
{
    public const int Threads = Warps * Kernel.WarpSize;

    private const int Warps = 4;

    private readonly Dictionary<SimulatedBlock, Warpgroup?[]> blocks = [];

    /// <returns>Whether the thread must wait.</returns>
    public bool Perform(in AsyncCall call)
    {
        var thread = call.Thread;
        var group = Of(thread);
        var own = group.Members[thread.Index % Threads] ??= new Member();
        switch (call.Op)
        {
            case PrimitiveOp.WarpgroupMultiply:
                return Multiply(call, group);
            case PrimitiveOp.WarpgroupCommit:
                own.Committed.Enqueue(group.StartedBy(thread).Count);
                return false;
            case PrimitiveOp.WarpgroupWait:
                while (own.Committed.Count > call.Int(0))
                {
                    own.Wanted = own.Committed.Dequeue();
                }

                if (TryEndWait(thread, group))
                {
                    return false;
                }

                group.Waiters.Add(thread);
                return true;
            default:
                throw new InvalidOperationException($"{call.Op} is no operation of a warpgroup.");
        }
    }

    public void EndBlock(SimulatedBlock block) => blocks.Remove(block);

    private Warpgroup Of(SimulatedThread thread)
    {
        if (!blocks.TryGetValue(thread.Block, out var groups))
        {
            groups = blocks[thread.Block] = new Warpgroup?[(thread.Block.Threads.Length + Threads - 1) / Threads];
        }

        return groups[thread.Index / Threads] ??= new Warpgroup();
    }

    private bool Multiply(in AsyncCall call, Warpgroup group)
    {
        var thread = call.Thread;
        if (!WarpProduct.IsLast(thread))
        {
            return true;
        }

        var lanes = thread.Warp.Threads;
        foreach (var lane in lanes)
        {
            if (!lane.Operands.AsSpan(TileReading.OfA, 2).SequenceEqual(thread.Operands.AsSpan(TileReading.OfA, 2)))
            {
                throw call.Misuse("the lanes of a warp give it different descriptors");
            }
        }

        var form = call.Primitive.Matrix;
        var core = thread.Warp.TensorCore;
        core.Begin(form);
        if (!form.Options.HasFlag(MatrixOptions.SharedA))
        {
            core.TakeRegistersOfA(lanes);
        }

        var known = launch.Order.Snapshot(lanes);
        var reading = new TileReading(call with { Thread = lanes[0] }, form);
        agents.Start(reading, usesAsyncProxy: true, known.Join(mbarriers.HeardBy(thread)));
        reading.Finish();
        core.Multiply();
        group.StartedBy(thread).Add(new Started(reading.Id, reading.EndedAt, known.Only(Spaces.Shared)));

        WarpProduct.ResumeOthers(thread);
        group.Waiters.RemoveAll(waiter => TryResume(waiter, group));
        return false;
    }

    private bool TryResume(SimulatedThread waiter, Warpgroup group)
    {
        var hasEnded = TryEndWait(waiter, group);
        if (hasEnded)
        {
            launch.Primitives.Resume(waiter);
        }

        return hasEnded;
    }

    private bool TryEndWait(SimulatedThread thread, Warpgroup group)
    {
        var own = group.Members[thread.Index % Threads]!;
        if (Array.Exists(group.ByWarp, started => started.Count < own.Wanted))
        {
            return false;
        }

        if (own.Wanted == own.Ended)
        {
            return true;
        }

        // The members mostly wait for the same, and one view for all keeps their clocks alike.
        var range = own.Ended..own.Wanted;
        if (group.LastWait?.Range.Equals(range) != true)
        {
            List<Started> ended = [.. group.ByWarp.SelectMany(started => started[range])];
            var view = ended.Aggregate(default(View), (all, each) =>
                agents.Order.With(all.Join(each.Known), each.Agent, each.EndedAt)
            );
            group.LastWait = new Wait(range, ended, view);
        }

        foreach (var analysis in launch.Analyses)
        {
            group.LastWait.Ended.ForEach(each => analysis.AgentAwaited(thread, each.Agent, each.EndedAt));
        }

        launch.Order.Follow(thread, group.LastWait.View);
        own.Ended = own.Wanted;
        return true;
    }

    /// <param name="Known">What its warp had done and seen in shared memory.</param>
    private readonly record struct Started(int Agent, uint EndedAt, View Known);

    private sealed record Wait(Range Range, List<Started> Ended, View View);

    private sealed class Warpgroup
    {
        public List<Started>[] ByWarp { get; } =
        [
            [],
            [],
            [],
            [],
        ];

        public Member?[] Members { get; } = new Member?[Threads];

        public List<SimulatedThread> Waiters { get; } = [];

        public Wait? LastWait { get; set; }

        public List<Started> StartedBy(SimulatedThread thread) => ByWarp[thread.Index / Kernel.WarpSize % Warps];
    }

    /// <summary>Each number counts the products that the thread's warp had started.</summary>
    private sealed class Member
    {
        public Queue<int> Committed { get; } = [];

        public int Wanted { get; set; }

        public int Ended { get; set; }
    }
}
