using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>Holds threads back and hurries others along, so that the orders of one launch come about. It gives up before it would hang the launch.</summary>
internal sealed class OrderKeeper
{
    /// <summary>The steps for which the threads of an order go on before all others, so that what it did has time to do harm.</summary>
    private const int StepsAfterwards = 64;

    private readonly BaseScheduler scheduler;
    private readonly List<OrderProgress> orders;
    private readonly ILookup<AccessName, (OrderProgress Order, int Place)> targets;
    private readonly Dictionary<int, SimulatedThread?> threads = [];
    private readonly Dictionary<int, AccessName> standing = [];
    private readonly List<OrderProgress> underWay = [];
    private readonly Queue<SimulatedThread> afterwards = [];
    private readonly HashSet<SimulatedThread> held = [];

    public OrderKeeper(BaseScheduler scheduler, List<OrderProgress> orders)
    {
        this.scheduler = scheduler;
        this.orders = orders;
        targets = orders
            .SelectMany(order => order.Order.Accesses.Select((access, place) => (access.Name, Target: (order, place))))
            .ToLookup(entry => entry.Name, entry => entry.Target);
        foreach (var target in targets)
        {
            threads[target.Key.Thread] = null;
        }
    }

    public bool HoldsAny => held.Count > 0;

    /// <summary>Grows whenever an order comes nearer to its end.</summary>
    public int Advances { get; private set; }

    public bool Steers(SimulatedThread thread) => threads.ContainsKey(thread.Id);

    public void Admit(SimulatedThread thread)
    {
        if (Steers(thread))
        {
            threads[thread.Id] = thread;
        }
    }

    /// <summary>The orders in which the access that the thread is making, or is about to, comes next.</summary>
    public IEnumerable<(OrderProgress Order, int Place)> DueFor(int thread) =>
        standing.TryGetValue(thread, out var name)
            ? targets[name].Where(target => target.Order.IsOpen && target.Order.IsDue(target.Place))
            : [];

    /// <summary>For a steered thread whose step has ended.</summary>
    /// <param name="next">The access that it stands before, unless that is a further round of a wait.</param>
    public void Stepped(SimulatedThread thread, AccessName? next)
    {
        var made = DueFor(thread.Id).ToList();
        standing.Remove(thread.Id);
        foreach (var (order, place) in made)
        {
            Advances++;
            order.Advance();
            if (order.Order.Accesses[place].Parks)
            {
                order.Parked.Add(thread);
            }

            if (order.IsThrough)
            {
                PlanAfterwards(order);
            }
        }

        if (next is { } name && targets.Contains(name))
        {
            standing[thread.Id] = name;
            Advances++;
            foreach (var (order, place) in targets[name])
            {
                order.Missing -= order.Order.Accesses[place].Leads ? 1 : 0;
                Review(order);
            }
        }

        made.ForEach(target => Review(target.Order));
    }

    /// <returns>Lanes that are to run before all others, if any.</returns>
    public (SteeredWarp Warp, uint Lanes)? NextHurried()
    {
        while (afterwards.TryDequeue(out var thread))
        {
            if (CanRun(thread))
            {
                return (scheduler[thread.Warp], thread.LaneBit);
            }
        }

        underWay.RemoveAll(order => !order.IsOpen || order.HurriedTurnsLeft <= 0);
        foreach (var order in underWay)
        {
            order.HurriedTurnsLeft--;
            if (ThreadOf(order.Order.Accesses[order.Done]) is { } thread && Hurry(thread) is { } lanes)
            {
                return lanes;
            }
        }

        return null;
    }

    /// <summary>Lets go as few threads as may help: first those that wait for others to gather, then those that are parked, and then an order's all.</summary>
    public void Relent()
    {
        var open = orders.FindAll(order => order.IsOpen && ThreadsOf(order).Any(held.Contains));
        if (open.Find(order => order.Missing > 0) is { } gathering)
        {
            gathering.Missing = 0;
            Review(gathering);
        }
        else if (open.Find(order => order.Parked.Count > 0) is { } parking)
        {
            parking.Parked.RemoveAt(parking.Parked.Count - 1);
            Review(parking);
        }
        else
        {
            open[0].IsAbandoned = true;
            Review(open[0]);
        }
    }

    /// <summary>For where others keep running, but only wait: lets go some threads of every order.</summary>
    public void RelentAll()
    {
        foreach (var order in orders.FindAll(order => order.IsOpen && ThreadsOf(order).Any(held.Contains)))
        {
            order.IsAbandoned = order.Missing <= 0 && order.Parked.Count == 0;
            order.Missing = 0;
            order.Parked.Clear();
            Review(order);
        }
    }

    private bool CanRun(SimulatedThread thread) =>
        thread.Block.Live > 0 && (scheduler[thread.Warp].Available & thread.LaneBit) != 0;

    // A thread's object serves another once its block has ended.
    private SimulatedThread? ThreadOf(ForcedAccess access) =>
        threads[access.Name.Thread] is { Block.Live: > 0 } thread && thread.Id == access.Name.Thread ? thread : null;

    private IEnumerable<SimulatedThread> ThreadsOf(OrderProgress order) =>
        order.Order.Accesses.Select(ThreadOf).OfType<SimulatedThread>().Distinct();

    /// <summary>The thread itself or, where it waits for them, others of its block.</summary>
    private (SteeredWarp Warp, uint Lanes)? Hurry(SimulatedThread thread)
    {
        if (CanRun(thread))
        {
            return (scheduler[thread.Warp], thread.LaneBit);
        }

        if (thread.Status is ThreadStatus.Runnable or ThreadStatus.Asleep or ThreadStatus.Returned)
        {
            return null;
        }

        var mate = thread.Block.Warps.Select(warp => scheduler[warp]).FirstOrDefault(warp => warp.Available != 0);
        return mate is null ? null : (mate, mate.Available);
    }

    private void PlanAfterwards(OrderProgress order)
    {
        var own = ThreadsOf(order).Reverse().ToList();
        var steps = order.Order.EndsInStep
            ? Enumerable.Repeat(own, StepsAfterwards).SelectMany(round => round)
            : own.SelectMany(thread => Enumerable.Repeat(thread, StepsAfterwards));
        foreach (var thread in steps)
        {
            afterwards.Enqueue(thread);
        }
    }

    private void Review(OrderProgress order)
    {
        if (order is { IsOpen: true, Missing: <= 0 } && !underWay.Contains(order))
        {
            underWay.Add(order);
        }

        foreach (var thread in ThreadsOf(order))
        {
            var warp = scheduler[thread.Warp];
            if (MustHold(thread))
            {
                held.Add(thread);
                warp.Held |= thread.LaneBit;
            }
            else if (held.Remove(thread))
            {
                warp.Held &= ~thread.LaneBit;
                scheduler.Offer(warp);
            }
        }
    }

    private bool MustHold(SimulatedThread thread)
    {
        if (thread.Status == ThreadStatus.Returned)
        {
            return false;
        }

        var isEarly =
            standing.TryGetValue(thread.Id, out var name)
            && targets[name].Any(target => target.Order.IsOpen && !target.Order.IsDue(target.Place));
        return isEarly || orders.Exists(order => order.IsOpen && order.Parked.Contains(thread));
    }
}
