using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>A read that a later store of its thread may overtake.</summary>
internal sealed class LateRead(Request request, AccessChoice choice)
{
    public readonly int Number = request.Point.Number;
    public readonly Request Request = request;
    public readonly AccessChoice Choice = choice;

    /// <summary>What it has read so far. A read-modify-write has read nothing until it is performed.</summary>
    public ulong? Result { get; set; }
}

/// <summary>
/// Load buffering. A read-modify-write is simply put off. A load is made on time, and made again just before its value
/// is needed, where the model allows. So it can pass even a fence, where nobody synchronised with that fence.
/// </summary>
internal sealed class LateReads(LaunchRun launch)
{
    /// <summary>Each acquire looks at all of them.</summary>
    private const int MostOpenLoads = 64;

    private readonly HappensBefore order = launch.Order;
    private readonly WeakMemory memory = new(launch.Order, launch.Causality);
    private readonly Footprint footprint = new();

    /// <returns>Whether the read is now the thread's late one.</returns>
    public bool TryPutOff(SimulatedThread thread, in Request request)
    {
        var choice = new AccessChoice(thread.Id, ++thread.AccessChoices, request.Point);
        var isLoad = request.Point.Kind == AccessKind.Load;
        if ((isLoad && order.OpenLoads.Count == MostOpenLoads) || !launch.Chooser.PutsOff(choice))
        {
            return false;
        }

        if (!isLoad)
        {
            Announce(request);
        }

        thread.Late = new LateRead(request, choice);
        thread.UpdateWatched();
        return true;
    }

    /// <summary>After a late load's first reading.</summary>
    public void Open(SimulatedThread thread, ulong value)
    {
        var point = thread.Late!.Request.Point;
        thread.Late.Result = value;
        thread.OpenLoad = new OpenLoad
        {
            Space = point.Space,
            Time = order.Now,
            Acquired = point.Acquires ? point.Scope : null,
        };
        order.OpenLoads.Add(thread);
    }

    /// <summary>What a late load gives in the end.</summary>
    public ulong Close(LateRead late, Shadow shadow)
    {
        var load = late.Request;
        var first = late.Result!.Value;
        var newest = shadow.Peek(load.Address, load.Point.Bytes);
        order.OpenLoads.Remove(load.Thread);
        if (newest == first || load.Thread.OpenLoad.IsFinal)
        {
            return first;
        }

        footprint.Cover(shadow, load.Address, load.Point.Bytes);
        if (!launch.Model.AllowsLateRead(load, footprint) || !launch.Chooser.TakesNewerValue(late.Choice))
        {
            return first;
        }

        Announce(load);
        memory.Synchronise(load, footprint, missed: 0);
        memory.Read(load, footprint, missed: 0, load.Thread.OpenLoad.Time);
        return newest;
    }

    private void Announce(in Request request)
    {
        foreach (var analysis in launch.Analyses)
        {
            analysis.LateAccess(request);
        }
    }
}
