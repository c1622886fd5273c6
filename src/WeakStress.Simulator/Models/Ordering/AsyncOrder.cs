using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// Happens-before for what threads start and do not carry out. Each such operation is an agent with an id of its own, which
/// no barrier covers. A clock also has each thread as the async proxy knows it: a proxy fence copies what its thread knows to
/// there, so "a proxy fence lies on the way" passes from thread to thread as all else does.
/// </summary>
internal sealed class AsyncOrder(HappensBefore order)
{
    /// <summary>Gives the agent its id, and all that happens before the thread's next step.</summary>
    /// <param name="alsoEnded">Accesses that are known to be over, though nothing has acquired them.</param>
    public void Start(Agent agent, Agent thread, bool usesAsyncProxy, View alsoEnded)
    {
        var known = order.Snapshot(thread);
        agent.Id = order.Ids.Agents!.Add(thread.Id);
        agent.BlockOrder.Start(thread.BlockOrder.Index, thread.BlockOrder.BeforeLaunch);
        agent.Knowledge.View = known;
        if (usesAsyncProxy)
        {
            known = known.Join(alsoEnded);
            agent.Knowledge.View = known.Map(Clock.ThroughProxy);
            agent.AcrossProxies = known;
        }
    }

    /// <summary>The view, with what the agent did up to the time. That is all that the end of an operation tells.</summary>
    public View With(View view, int agent, uint time) =>
        view.WithLanes(order.Ids, agent, ThreadIds.LaneBit(agent), time);

    public void ProxyFence(Agent thread, Spaces spaces)
    {
        order.Now++;
        var fenced = order.Snapshot(thread).Map(Clock.WithProxyFence);
        order.Follow(thread, fenced.Only(spaces));
    }
}
