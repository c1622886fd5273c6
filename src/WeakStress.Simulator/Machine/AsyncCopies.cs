using WeakStress.Ir;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>Starts asynchronous copies, and waits for them.</summary>
internal sealed class AsyncCopies(LaunchRun launch, AsyncAgents agents, Mbarriers mbarriers)
{
    private const int BulkUnit = 16;

    private readonly Dictionary<SimulatedBlock, BlockCopies> blocks = [];

    private Shadow Global => launch.Accesses.Global;

    public void Perform(in AsyncCall call)
    {
        var thread = call.Thread;
        switch (call.Op)
        {
            case PrimitiveOp.Copy:
                Copy(call);
                break;
            case PrimitiveOp.CopyCommit:
                Of(thread).Small.Commit();
                break;
            case PrimitiveOp.CopyWait:
                agents.Await(thread, Of(thread).Small.Finish(call.Int(0)));

                break;
            case PrimitiveOp.CopyArrive or PrimitiveOp.CopyArriveCounted:
                ArriveAfterCopies(call);
                break;
            case PrimitiveOp.BulkLoad:
                var bytes = BulkBytes(call, 2);
                var source = call.Global(call.Long(1), bytes, BulkUnit);
                Deliver(call, call.Shared(call.Int(0), bytes, BulkUnit), call.Int(3), call.Int(4), Global, to =>
                    CopyPlan.Straight(source, to, bytes, bytes)
                );
                break;
            case PrimitiveOp.BulkMove:
                Move(call);
                break;
            case PrimitiveOp.StoreAsync:
                StoreValue(call);
                break;
            case PrimitiveOp.TensorLoad:
                var loaded = new TensorTile(call, first: 3);
                Deliver(
                    call,
                    call.Shared(call.Int(0), loaded.Bytes, TensorTile.Alignment),
                    call.Int(1),
                    call.Int(2),
                    Global,
                    loaded.Load
                );
                break;
            case PrimitiveOp.BulkStore:
                var stored = BulkBytes(call, 2);
                var from = call.Shared(call.Int(1), stored, BulkUnit).Offset;
                Send(call, CopyPlan.Straight(from, call.Global(call.Long(0), stored, BulkUnit), stored, stored));
                break;
            case PrimitiveOp.TensorStore:
                var tile = new TensorTile(call, first: 1);
                Send(call, tile.Store(call.Shared(call.Int(0), tile.Bytes, TensorTile.Alignment).Offset));
                break;
            case PrimitiveOp.BulkCommit:
                Of(thread).Bulk.Commit();
                break;
            case PrimitiveOp.BulkWait:
                agents.Await(thread, Of(thread).Bulk.Finish(call.Int(0)));
                break;
            case PrimitiveOp.BulkWaitRead:
                agents.Await(thread, Of(thread).Bulk.FinishReading(call.Int(0)));
                break;
            case PrimitiveOp.GroupCopyIn or PrimitiveOp.GroupCopyOut:
                CopyTogether(call);
                break;
            case PrimitiveOp.GroupCopyWait:
                WaitForEvent(thread, call.Int(0));
                break;
            default:
                throw new InvalidOperationException($"{call.Op} is no operation on copies.");
        }
    }

    public void EndBlock(SimulatedBlock block)
    {
        if (!blocks.Remove(block, out var copies))
        {
            return;
        }

        var bulk = copies.Threads.Select(thread => thread?.Bulk.Unread);
        var together = copies
            .Together.Where(copy => !copies.AwaitedEvents.Contains(copy.Event))
            .Select(copy => copy.Transfer);
        if (bulk.Concat(together).FirstOrDefault(transfer => transfer is not null) is { } abandoned)
        {
            Array.ForEach(launch.Analyses, analysis =>
                analysis.CopyAbandoned(abandoned.Issuer, abandoned.Call.Primitive)
            );
        }
    }

    private static int BulkBytes(in AsyncCall call, int operand) =>
        call.Int(operand) % BulkUnit == 0
            ? call.Int(operand)
            : throw call.Misuse($"its size of {call.Int(operand)} bytes is not a multiple of {BulkUnit}");

    private BlockCopies Of(SimulatedBlock block) =>
        blocks.TryGetValue(block, out var copies) ? copies : blocks[block] = new BlockCopies(block.Threads.Length);

    private ThreadCopies Of(SimulatedThread thread) => Of(thread.Block).Threads[thread.Index] ??= new ThreadCopies();

    private Transfer Start(Transfer transfer)
    {
        agents.Start(transfer, transfer.Call.Op.UsesAsyncProxy(), mbarriers.HeardBy(transfer.Issuer));
        return transfer;
    }

    private void Copy(in AsyncCall call)
    {
        var bytes = call.Int(2);
        var readBytes = call.Int(3);
        if ((uint)readBytes > bytes)
        {
            throw call.Misuse($"it is to read {readBytes} bytes, and copies only {bytes}");
        }

        var to = call.Shared(call.Int(0), bytes, bytes).Offset;
        var plan = CopyPlan.Straight(call.Global(call.Long(1), readBytes, bytes), to, bytes, readBytes);
        var transfer = Start(new Transfer(call, plan, Global, call.Thread.Shared));
        var own = Of(call.Thread);
        own.Small.Add(transfer);
        own.Unsignalled.Add(transfer);
    }

    private void ArriveAfterCopies(in AsyncCall call)
    {
        var barrier = mbarriers.Find(call, call.Int(0));
        var own = Of(call.Thread);
        barrier.Pending += call.Op == PrimitiveOp.CopyArrive ? 1 : 0;
        own.LastArrival = new DeferredArrival(call, barrier, own.Unsignalled, own.LastArrival);
        own.Unsignalled = [];
        barrier.Tracked.Add(own.LastArrival);
        agents.Start(own.LastArrival, usesAsyncProxy: false);
    }

    private void Move(in AsyncCall call)
    {
        var bytes = BulkBytes(call, 2);
        var from = call.Shared(call.Int(1), bytes, BulkUnit);
        var to = call.Shared(call.Int(0), bytes, BulkUnit);
        Deliver(call, to, call.Int(3), AsyncOps.NoMulticast, from.Block.Shared, offset =>
            CopyPlan.Straight(from.Offset, offset, bytes, bytes)
        );
    }

    private void StoreValue(in AsyncCall call)
    {
        var bytes = call.Int(2);
        var data = BitConverter.GetBytes(call.Long(1))[..bytes];
        var to = call.Shared(call.Int(0), bytes, bytes);
        Deliver(call, to, call.Int(3), AsyncOps.NoMulticast, call.Thread.Shared, offset => new CopyPlan(
            data,
            [],
            [new Piece(offset, 0, bytes)]
        ));
    }

    /// <summary>Starts a copy into shared memory, which tells an mbarrier there of its bytes. A multicast is one for each block.</summary>
    private void Deliver(
        AsyncCall call,
        SharedPlace to,
        int barrierAddress,
        int mask,
        Shadow from,
        Func<int, CopyPlan> planFor
    )
    {
        var barrierPlace = call.Shared(barrierAddress, Mbarrier.Bytes, Mbarrier.Bytes);
        if (mask == AsyncOps.NoMulticast && barrierPlace.Block != to.Block)
        {
            throw call.Misuse("its mbarrier must be in the same block as its destination");
        }

        // All are found before any copy starts, since the whole operation is tried again if one is missing.
        var barriers = Receivers(call, to, mask)
            .Select(block => mbarriers.Find(call, barrierPlace with { Block = block }))
            .ToList();
        foreach (var barrier in barriers)
        {
            var block = barrier.Place.Block;
            var plan = planFor(to.Offset);
            var bytes = plan.Data.Length;
            var transfer = new Transfer(call, plan, from, block.Shared)
            {
                Hop = block.Rank - call.Thread.Block.Rank,
                Ended = ended =>
                {
                    // The block must still be there when the copy lands.
                    Reach(call, block.Rank);
                    mbarriers.Signal(
                        call,
                        barrier,
                        ended.Id,
                        agents.Order.With(default, ended.Id, ended.WrittenBy),
                        arrivals: 0,
                        bytes
                    );
                },
            };
            barrier.Tracked.RemoveAll(operation => operation.IsDone);
            barrier.Tracked.Add(transfer);
            Start(transfer);
        }
    }

    private static IEnumerable<SimulatedBlock> Receivers(AsyncCall call, SharedPlace to, int mask)
    {
        if (mask == AsyncOps.NoMulticast)
        {
            return [to.Block];
        }

        var size = to.Block.Grid.ClusterSize;
        return mask >> size == 0
            ? Enumerable.Range(0, size).Where(rank => (mask & (1 << rank)) != 0).Select(rank => Reach(call, rank))
            : throw call.Misuse("its mask names blocks outside the cluster");
    }

    private static SimulatedBlock Reach(in AsyncCall call, int rank) =>
        call.Thread.Block.Cluster?.ReachRank(call.Thread, rank, call.Primitive.Site, signals: true)
        ?? call.Thread.Block;

    private void Send(in AsyncCall call, CopyPlan plan) =>
        Of(call.Thread).Bulk.Add(Start(new Transfer(call, plan, call.Thread.Shared, Global)));

    // Any thread may carry out the group's copy, so it knows only what the first to reach it does.
    private void CopyTogether(in AsyncCall call)
    {
        var thread = call.Thread;
        var together = Of(thread.Block).Together;
        var ordinal = Of(thread).CopiesTogether++;
        var arguments = thread.Operands[..5];
        if (ordinal == together.Count)
        {
            var isInward = call.Op == PrimitiveOp.GroupCopyIn;
            var transfer = new Transfer(
                call,
                PlanTogether(call),
                isInward ? Global : thread.Shared,
                isInward ? thread.Shared : Global
            );
            together.Add(new GroupCopy(Start(transfer), arguments, call.Int(5) == 0 ? ordinal + 1 : call.Int(5)));
        }
        else if (!together[ordinal].Arguments.AsSpan().SequenceEqual(arguments))
        {
            throw call.Misuse("all threads of the group must make the same copies, with the same arguments");
        }

        thread.Result = (ulong)together[ordinal].Event;
    }

    private static CopyPlan PlanTogether(in AsyncCall call)
    {
        var elementBytes = call.Int(2);
        var bytes = (int)Math.Min((ulong)call.Long(3), (ulong)(int.MaxValue / elementBytes)) * elementBytes;
        List<Piece> inShared = [new(call.Shared(call.Int(0), bytes, 1).Offset, 0, bytes)];
        List<Piece> inGlobal = [];
        for (var offset = 0; offset < bytes; offset += elementBytes)
        {
            inGlobal.Add(
                new Piece(call.Global(call.Long(1) + (offset * call.Long(4)), elementBytes, 1), offset, elementBytes)
            );
        }

        return call.Op == PrimitiveOp.GroupCopyIn
            ? new CopyPlan(new byte[bytes], inGlobal, inShared)
            : new CopyPlan(new byte[bytes], inShared, inGlobal);
    }

    private void WaitForEvent(SimulatedThread thread, int awaited)
    {
        var copies = Of(thread.Block);
        var made = copies.Together[..Of(thread).CopiesTogether].FindAll(copy => copy.Event == awaited);
        made.ForEach(copy => copy.Transfer.Finish());
        copies.AwaitedEvents.Add(awaited);
        agents.Await(thread, made.Select(copy => (copy.Transfer.Id, copy.Transfer.WrittenBy)));
    }

    private sealed record GroupCopy(Transfer Transfer, ulong[] Arguments, int Event);

    private sealed class BlockCopies(int threads)
    {
        public ThreadCopies?[] Threads { get; } = new ThreadCopies?[threads];

        /// <summary>OpenCL's, in the order in which each thread meets them.</summary>
        public List<GroupCopy> Together { get; } = [];

        public HashSet<int> AwaitedEvents { get; } = [];
    }

    private sealed class ThreadCopies
    {
        public CopyGroups Small { get; } = new();

        public CopyGroups Bulk { get; } = new();

        /// <summary>The cp.async that no arrival at an mbarrier follows yet.</summary>
        public List<Transfer> Unsignalled { get; set; } = [];

        public DeferredArrival? LastArrival { get; set; }

        public int CopiesTogether { get; set; }
    }
}
