using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// The operations on mbarriers. An arrival is a release pattern, and a test that succeeds is an acquire pattern for the
/// phases that have completed. A test that fails acquires nothing.
/// </summary>
internal sealed class Mbarriers(LaunchRun launch, AsyncAgents agents, Func<long> newMeeting)
{
    private const int RoundsBeforeSuspending = 64;

    private readonly HappensBefore order = launch.Order;
    private readonly Dictionary<SimulatedBlock, BlockBarriers> blocks = [];
    private readonly Footprint footprint = new();

    public void Perform(in AsyncCall call)
    {
        var thread = call.Thread;
        switch (call.Op)
        {
            case PrimitiveOp.MbarrierInit:
                Initialise(call);
                break;
            case PrimitiveOp.MbarrierInitFence:
                ReleaseInitialisations(thread);
                break;
            case PrimitiveOp.MbarrierInvalidate:
                var place = Find(call, call.Int(0)).Place;
                blocks[place.Block].ByOffset.Remove(place.Offset);
                break;
            case PrimitiveOp.MbarrierExpect:
                AddBytes(call, Find(call, call.Int(0)), call.Int(1));
                break;
            case PrimitiveOp.MbarrierComplete:
                AddBytes(call, Find(call, call.Int(0)), -call.Int(1));
                break;
            case PrimitiveOp.MbarrierArrive or PrimitiveOp.MbarrierArriveAndDrop:
                thread.Result = Arrive(call);
                break;
            case PrimitiveOp.MbarrierTest:
                thread.Result = Test(call, parity: (int)(call.Long(1) >> 32)) ? 1UL : 0;
                break;
            case PrimitiveOp.MbarrierTestParity:
                thread.Result = Test(call, parity: call.Int(1)) ? 1UL : 0;
                break;
            case PrimitiveOp.MbarrierPendingCount:
                thread.Result = (uint)call.Int(0);
                break;
            default:
                throw new InvalidOperationException($"{call.Op} is no operation on an mbarrier.");
        }
    }

    public Mbarrier Find(in AsyncCall call, int address) =>
        Find(call, call.Shared(address, Mbarrier.Bytes, Mbarrier.Bytes));

    /// <summary>A use that is not ordered after the initialisation races with it.</summary>
    /// <exception cref="NoMbarrierException">None is there.</exception>
    /// <exception cref="TrapException">It has been overwritten.</exception>
    public Mbarrier Find(in AsyncCall call, SharedPlace place)
    {
        var thread = call.Thread;
        var barrier = blocks.GetValueOrDefault(place.Block)?.ByOffset.GetValueOrDefault(place.Offset);
        if (barrier is null)
        {
            throw new NoMbarrierException();
        }

        if (place.Block.Shared.Peek(place.Offset, Mbarrier.Bytes) != barrier.Word)
        {
            throw call.Misuse("the mbarrier has been overwritten since mbarrier.init");
        }

        if (!Knows(barrier.Initialised) && !Knows(barrier.InitialisationToken))
        {
            launch.Accesses.PerformFor(
                thread,
                new Request(thread, call[AsyncRole.Barrier], place.Offset)
                {
                    Hop = place.Block.Rank - thread.Block.Rank,
                },
                place.Block.Shared
            );
        }

        return barrier;

        bool Knows(Mark mark) => mark.Exists && order.Knows(thread, Space.Shared, mark.Thread, mark.Time);
    }

    /// <summary>An asynchronous operation has ended. Whoever sees the phase complete knows of that, and of nothing before it.</summary>
    public void Signal(in AsyncCall call, Mbarrier barrier, int agent, View ended, int arrivals, int bytes)
    {
        var offer = barrier.Gathered ?? Publication.Empty;
        foreach (var level in launch.Kernel.ScopesUpTo(Scope.System))
        {
            offer = offer.With(order.Ids.Group(barrier.Place.Block.Threads[0].Id, level), ended);
        }

        barrier.Gathered = offer;
        foreach (var analysis in launch.Analyses)
        {
            analysis.Arrival(agent, null, barrier.Meeting);
        }

        Take(call, barrier, arrivals);
        AddBytes(call, barrier, -bytes);
    }

    /// <summary>
    /// What other blocks had done when they arrived at the mbarriers that the thread has passed. Pipelines free a stage for
    /// a multicast by arrivals at block scope, so the thread's bulk copies take that to be over.
    /// </summary>
    public View HeardBy(SimulatedThread thread) =>
        blocks.GetValueOrDefault(thread.Block)?.Heard.GetValueOrDefault(thread.Index) ?? default;

    /// <summary>For a test that has failed. A thread that can do nothing else, and that has not been seen to spin, waits for the phase.</summary>
    public bool TrySuspend(in AsyncCall call)
    {
        var suspends = call[AsyncRole.Signal].IsSpin && call.Thread.Rounds >= RoundsBeforeSuspending;
        if (suspends)
        {
            var barrier = Find(call, call.Int(0));
            barrier.Suspended.Add(call.Thread);
            blocks[barrier.Place.Block].Suspending.Add(barrier);
        }

        return suspends;
    }

    /// <returns>Null unless the thread is suspended.</returns>
    public SharedPlace? AwaitedBy(SimulatedThread thread) =>
        blocks
            .GetValueOrDefault(thread.Block)
            ?.Suspending.FirstOrDefault(barrier => barrier.Suspended.Contains(thread))
            ?.Place;

    public string Lacking(SharedPlace place)
    {
        if (blocks.GetValueOrDefault(place.Block)?.ByOffset.GetValueOrDefault(place.Offset) is not { } barrier)
        {
            return "it has been invalidated";
        }

        var arrivals = $"{barrier.Pending:N0} of {barrier.Expected:N0} arrivals";
        var lack = barrier.PendingBytes switch
        {
            0 => $"lacks {arrivals}",
            > 0 => $"lacks {arrivals}, and {barrier.PendingBytes:N0} expected bytes that no copy has brought",
            < 0 =>
                $"lacks {arrivals}, and copies have brought {-barrier.PendingBytes:N0} bytes more than were expected",
        };
        return $"its phase {barrier.Phase}, of parity {barrier.Phase & 1}, {lack}";
    }

    public void EndBlock(SimulatedBlock block) => blocks.Remove(block);

    private void Initialise(in AsyncCall call)
    {
        var thread = call.Thread;
        var place = call.Shared(call.Int(0), Mbarrier.Bytes, Mbarrier.Bytes);
        var count = call.Int(1);
        if (count is < 1 or > Mbarrier.MostCount)
        {
            throw call.Misuse($"its count is {count}, and must be from 1 to {Mbarrier.MostCount:N0}");
        }

        var barrier = new Mbarrier(place, count, newMeeting());
        var store = new Request(thread, call[AsyncRole.Barrier], place.Offset, barrier.Word);
        launch.Accesses.PerformFor(thread, store, place.Block.Shared);
        barrier.Initialised = new Mark(order.Now, thread.Id, store.Point.Number);
        blocks.TryAdd(place.Block, new BlockBarriers());
        blocks[place.Block].ByOffset[place.Offset] = barrier;
    }

    private void ReleaseInitialisations(SimulatedThread thread)
    {
        var own = blocks
            .GetValueOrDefault(thread.Block)
            ?.ByOffset.Values.Where(barrier =>
                barrier.Initialised.Thread == thread.Id && !barrier.InitialisationToken.Exists
            )
            .ToList();
        if (own is not { Count: > 0 })
        {
            return;
        }

        var token = new Mark(++order.Now, order.Ids.Agents!.Add(thread.Id), 0);
        own.ForEach(barrier => barrier.InitialisationToken = token);
        var released = agents.Order.With(default, token.Thread, token.Time);
        foreach (var level in launch.Kernel.ScopesUpTo(Scope.System))
        {
            thread.Knowledge.Fenced = (thread.Knowledge.Fenced ?? Publication.Empty).With(
                order.Ids.Group(thread.Id, level),
                released
            );
        }
    }

    /// <returns>The state before it: the phase, above the pending count.</returns>
    private ulong Arrive(in AsyncCall call)
    {
        var thread = call.Thread;
        var barrier = Find(call, call.Int(0));
        var count = call.Int(1);
        var phase = barrier.Phase;
        var state = ((ulong)phase << 32) | (uint)barrier.Pending;
        var point = call[AsyncRole.Signal];
        order.Now++;
        barrier.Gathered = Publication.Join(barrier.Gathered, order.Publish(thread, point, call.Int(0)));
        if (barrier.Place.Block != thread.Block && point.Releases)
        {
            barrier.GatheredFromPeers = barrier.GatheredFromPeers.Join(order.Snapshot(thread));
        }

        foreach (var analysis in launch.Analyses)
        {
            analysis.Arrival(thread.Id, point, barrier.Meeting);
        }

        barrier.Expected -= call.Op == PrimitiveOp.MbarrierArriveAndDrop ? count : 0;
        Take(call, barrier, count);
        TryComplete(barrier);
        return call.Form.NoComplete && barrier.Phase != phase
            ? throw call.Misuse("it is marked noComplete, and completes the phase")
            : state;
    }

    private static void Take(in AsyncCall call, Mbarrier barrier, int arrivals)
    {
        if ((uint)arrivals > barrier.Pending)
        {
            throw call.Misuse(
                $"phase {barrier.Phase} of the mbarrier has {barrier.Pending} of {barrier.Expected} arrivals pending, and gets {arrivals} more"
            );
        }

        barrier.Pending -= arrivals;
    }

    private void AddBytes(in AsyncCall call, Mbarrier barrier, int bytes)
    {
        if (Math.Abs((long)barrier.PendingBytes + bytes) > Mbarrier.MostCount)
        {
            throw call.Misuse($"the mbarrier's transaction count passes {Mbarrier.MostCount:N0} bytes");
        }

        barrier.PendingBytes += bytes;
        TryComplete(barrier);
    }

    private void TryComplete(Mbarrier barrier)
    {
        if (barrier.Pending != 0 || barrier.PendingBytes != 0)
        {
            return;
        }

        barrier.Phase++;
        barrier.Pending = barrier.Expected;
        barrier.Completed = barrier.Gathered;
        barrier.CompletedByPeers = barrier.GatheredFromPeers;
        barrier.LastMeeting = barrier.Meeting;
        barrier.Meeting = newMeeting();
        var (block, offset) = barrier.Place;
        block.Shared.Poke(offset, Mbarrier.Bytes, barrier.Word);
        footprint.Cover(block.Shared, offset, Mbarrier.Bytes).First.Watcher?.Changed();
        barrier.Suspended.ForEach(launch.Primitives.Resume);
        barrier.Suspended.Clear();
    }

    // As on the chips, a state from two phases back looks like the current one.
    private bool Test(in AsyncCall call, int parity)
    {
        var thread = call.Thread;
        var barrier = Find(call, call.Int(0));
        var point = call[AsyncRole.Signal];
        if (barrier.Place.Block != thread.Block)
        {
            throw call.Misuse("the mbarrier is in another block, and only its own block may wait on it");
        }

        if (!HasPassed())
        {
            barrier.Tracked.RemoveAll(operation => operation.IsDone);
            if (barrier.Tracked.Count > 0)
            {
                barrier.Tracked[launch.Chooser.Pick(barrier.Tracked.Count)].Finish();
                thread.ChangedMemory = true;
            }
        }

        order.Now++;
        thread.Polled = true;
        if (thread.IsProbed)
        {
            thread.Probe!.Note(point, barrier.Place.Offset, barrier.Word);
        }

        if (!HasPassed())
        {
            return false;
        }

        Pass(thread, point, barrier);
        return true;

        bool HasPassed() => (barrier.Phase & 1) != (parity & 1);
    }

    private void Pass(SimulatedThread thread, AccessPoint point, Mbarrier barrier)
    {
        order.Observe(thread, point, barrier.Place.Offset, barrier.Completed);
        if (!barrier.CompletedByPeers.IsEmpty)
        {
            blocks[thread.Block].Heard[thread.Index] = HeardBy(thread).Join(barrier.CompletedByPeers);
        }

        foreach (var analysis in barrier.LastMeeting is null ? [] : launch.Analyses)
        {
            analysis.Passage(thread.Id, point, barrier.LastMeeting!.Value);
        }
    }

    private sealed class BlockBarriers
    {
        public Dictionary<int, Mbarrier> ByOffset { get; } = [];

        /// <summary>Those at which a thread was ever suspended, even if they have been invalidated since.</summary>
        public HashSet<Mbarrier> Suspending { get; } = [];

        /// <summary>By thread.</summary>
        public Dictionary<int, View> Heard { get; } = [];
    }
}
