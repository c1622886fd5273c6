using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>cp.async.mbarrier.arrive: an arrival that comes once all the thread's earlier cp.async have ended.</summary>
/// <param name="copies">Those since the thread's last such arrival.</param>
internal sealed class DeferredArrival(AsyncCall call, Mbarrier barrier, List<Transfer> copies, DeferredArrival? earlier)
    : AsyncOperation(call.Thread)
{
    private DeferredArrival? last = earlier;
    private View ended;

    public override void Advance()
    {
        var launch = Issuer.Launch;
        last?.Finish();
        ended = last?.ended ?? default;
        foreach (var copy in copies)
        {
            copy.Finish();
            ended = launch.Async!.Agents.Order.With(ended, copy.Id, copy.WrittenBy);
            foreach (var analysis in launch.Analyses)
            {
                analysis.Arrival(copy.Id, null, barrier.Meeting);
            }
        }

        IsDone = true;
        last = null;
        copies.Clear();
        launch.Async!.Mbarriers.Signal(call, barrier, Id, ended, arrivals: 1, bytes: 0);
    }
}
