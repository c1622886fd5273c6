using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Carries out each <see cref="Primitive"/>, whose operands are in <see cref="SimulatedThread.Operands"/>. One that waits
/// ends by <see cref="Resume"/>, and one that gives a value leaves it in <see cref="SimulatedThread.Result"/> first.
/// </summary>
internal sealed unsafe class Primitives(LaunchRun launch)
{
    /// <summary>What a thread that waits at one is waiting for.</summary>
    public static string Awaited(SimulatedThread thread) =>
        ((Primitive)thread.Launch.Kernel.Statements[thread.Frame->Statement]).Op switch
        {
            PrimitiveOp.WarpgroupMultiply => WarpProduct.Awaited,
            PrimitiveOp.WarpgroupWait => "the other three warps of its warpgroup to start the same wgmma",
            >= PrimitiveOp.BarrierArrive and <= PrimitiveOp.GroupCopyWait => thread.Launch.Async!.Awaited(thread),
            PrimitiveOp.WaitForPrimary => $"the end of launch {thread.Block.Grid.Primary!.Index}",
            PrimitiveOp.ClusterWait => thread.Block.Cluster!.Barrier.Awaited(thread),
            PrimitiveOp.MatrixMultiply => WarpProduct.Awaited,
            PrimitiveOp.MatrixProduct or PrimitiveOp.WarpgroupSum or PrimitiveOp.WarpgroupFence =>
                throw new InvalidOperationException("It never waits."),
            PrimitiveOp.LaunchDependents or PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed =>
                throw new InvalidOperationException("It never waits."),
        };

    /// <returns>Whether the thread must wait.</returns>
    public bool Perform(SimulatedThread thread, int statement)
    {
        launch.StatementCounts[statement]++;
        var primitive = (Primitive)launch.Kernel.Statements[statement];

        launch.Modelled?.Meet(thread);

        // A loop that holds one is not idle, whatever it reads, unless it only tests an mbarrier.
        thread.ChangedMemory |= !primitive.Op.IsMbarrierTest();
        return primitive.Op switch
        {
            >= PrimitiveOp.BarrierArrive and <= PrimitiveOp.GroupCopyWait => launch.Async!.Perform(
                thread,
                primitive,
                statement
            ),
            PrimitiveOp.MatrixMultiply => WarpProduct.Multiply(thread, primitive),
            PrimitiveOp.MatrixProduct or PrimitiveOp.WarpgroupSum or PrimitiveOp.WarpgroupFence =>
                throw new InvalidOperationException("Compiled code carries it out."),
            PrimitiveOp.LaunchDependents => LaunchDependents(thread),
            PrimitiveOp.WaitForPrimary => WaitForPrimary(thread),
            PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed => thread.Block.Cluster!.Barrier.Arrive(
                thread,
                statement
            ),
            PrimitiveOp.ClusterWait => thread.Block.Cluster!.Barrier.Wait(thread),
        };
    }

    /// <summary>For a thread that has paused at one.</summary>
    public void Resume(SimulatedThread thread)
    {
        thread.Warp.AtPrimitive &= ~thread.LaneBit;
        launch.Wake(thread.Warp, thread.LaneBit);
    }

    public void EndWaitForPrimary(SimulatedThread thread)
    {
        FollowPrimary(thread, thread.Block.Grid.Primary!);
        Resume(thread);
    }

    private bool LaunchDependents(SimulatedThread thread)
    {
        launch.Residency.Signal(thread.Block);
        return false;
    }

    private bool WaitForPrimary(SimulatedThread thread)
    {
        switch (thread.Block.Grid.Primary)
        {
            case { HasEnded: false } running:
                running.Waiters.Add(thread);
                return true;
            case { } ended:
                FollowPrimary(thread, ended);
                break;
        }

        return false;
    }

    private void FollowPrimary(SimulatedThread thread, SimulatedGrid primary)
    {
        launch.Order.Follow(thread, primary.KnownAtEnd);
        launch.Modelled?.FollowKernel(primary);
        foreach (var analysis in launch.Analyses)
        {
            analysis.FollowsLaunch(thread, primary);
        }
    }
}
