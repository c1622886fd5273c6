using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>A read that later accesses of its thread may overtake.</summary>
internal sealed class LateRead(Request request, AccessChoice choice)
{
    public readonly int Number = request.Point.Number;
    public readonly Request Request = request;
    public readonly AccessChoice Choice = choice;

    /// <summary>Set where it was made on time.</summary>
    public OpenRead? Open { get; set; }

    /// <summary>Set where it was put off, once it has been made.</summary>
    public ulong? Result { get; set; }
}

/// <summary>
/// Load buffering. A relaxed read-modify-write that passes nothing but accesses is simply put off. Any other read is made
/// on time and stays open: a load reads again just before its value is needed, and a read-modify-write whenever a write
/// goes in before it. So these can pass even a fence, where the model allows.
/// </summary>
internal sealed class LateReads(LaunchRun launch)
{
    private const int MostOfOneThread = 4;

    private readonly HappensBefore order = launch.Order;
    private readonly WeakMemory memory = new(launch.Order, launch.Causality, launch.Kernel);
    private readonly Footprint footprint = new();

    /// <returns>Null where the read is to have its result at once.</returns>
    public LateRead? TryDelay(SimulatedThread thread, in Request request)
    {
        var choice = new AccessChoice(thread.Id, ++thread.AccessChoices, request.Point);
        var hasRoom = thread.Late?.Count != MostOfOneThread && (request.Point.MayBePutOff || !order.OpenReads.IsFull);
        if (!hasRoom || !launch.Chooser.PutsOff(choice))
        {
            return null;
        }

        if (request.Point.MayBePutOff)
        {
            Announce(request);
        }

        var late = new LateRead(request, choice);
        thread.Late ??= [];
        thread.Late.Add(late);
        thread.UpdateWatched();
        return late;
    }

    /// <summary>After the first reading.</summary>
    public void Open(LateRead late, ulong value, AcquireRecord? acquires)
    {
        var read = late.Request;
        late.Open = new OpenRead(read.Thread, read.Point.Space, order.Now, value, acquires);
        order.OpenReads.Add(late.Open);
    }

    /// <summary>What an open read gives in the end.</summary>
    public ulong Close(LateRead late, OpenRead open, Shadow shadow)
    {
        var read = late.Request;
        order.OpenReads.Remove(open);
        if (read.Point.Kind == AccessKind.Update)
        {
            WeakMemory.EndRereading(footprint.Cover(shadow, read.Address, read.Point.Bytes), open.Time);
            return open.Value;
        }

        var newest = shadow.Peek(read.Address, read.Point.Bytes);
        if (newest == open.Value || open.IsFinal)
        {
            return open.Value;
        }

        footprint.Cover(shadow, read.Address, read.Point.Bytes);
        if (!launch.Model.AllowsLateRead(read, open, footprint) || !launch.Chooser.TakesNewerValue(late.Choice))
        {
            return open.Value;
        }

        Announce(read);
        memory.Synchronise(read, footprint, missed: 0);
        memory.Read(read, footprint, missed: 0, open.Time);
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
