using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Machine;

/// <summary>Performs the accesses that are atomic or that race: the model lists, the chooser picks, the analyses hear, and the memory records.</summary>
internal sealed class WeakAccesses(LaunchRun launch)
{
    private readonly Chooser chooser = launch.Chooser;
    private readonly Analysis[] analyses = launch.Analyses;
    private readonly HostLink? host = launch.Host;
    private readonly bool isWeak = launch.Model.IsWeak;
    private readonly WeakMemory memory = new(launch.Order, launch.Causality, launch.Kernel);
    private readonly WholeVectors vectors = new(launch);
    private readonly Footprint footprint = new();
    private readonly List<Outcome> reorderings = [];

    /// <summary>The writes that the launch may still look through in deep histories, so that its time stays linear.</summary>
    private int deepSearchLeft = 1 << 17;

    /// <param name="isOpen">Its result is not needed yet.</param>
    /// <returns>What was read, or for a store what was written.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ulong Perform(SimulatedThread thread, in Request request, Shadow shadow, bool isOpen)
    {
        var reads = request.Point.Kind != AccessKind.Store;
        footprint.Cover(shadow, request.Address, request.Point.Bytes);
        var isPinned = host?.Pins(request) == true;
        var outcome = isPinned ? default : Choose(thread, request);
        var seen = reads ? footprint.ValueBefore(outcome.Missed) : request.Operand;
        var written = request.Written(seen);
        var mayReread =
            isWeak
            && !isPinned
            && request.Point is { Kind: AccessKind.Update, IsUsers: true, IsHalf: false } point
            && (isOpen || point.Use == ValueUse.Dropped);
        var rereader = mayReread ? launch.Order.RecordNextAcquire(thread, request.Point, request.Word) : null;
        if (reads)
        {
            memory.Synchronise(request, footprint, outcome.Missed);
        }

        var access = new WeakAccess(request, footprint, outcome, seen, written);
        foreach (var analysis in analyses)
        {
            analysis.Access(access);
        }

        if (written is null)
        {
            memory.Read(request, footprint, outcome.Missed, launch.Order.Now);
        }
        else
        {
            thread.ChangedMemory |= memory.Write(request, footprint, outcome, written.Value, rereader);
        }

        return seen;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Outcome Choose(SimulatedThread thread, in Request request) =>
        request.Point.IsWhole ? ChooseForVector(thread, request) : ChooseOutcome(thread, request);

    private Outcome ChooseForVector(SimulatedThread thread, in Request request)
    {
        if (request.Point is { IsHalf: true, Kind: AccessKind.Update })
        {
            return default;
        }

        if (request.Point.Statement.StartsInstruction())
        {
            vectors.Lead(request, ChooseOutcome(thread, request));
        }

        return vectors.Follow(request);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Outcome ChooseOutcome(SimulatedThread thread, in Request request)
    {
        var choice = new AccessChoice(thread.Id, ++thread.AccessChoices, request.Point);
        if (!isWeak || !request.Point.IsUsers || footprint.First.Count == 1 || !chooser.ConsidersReordering(choice))
        {
            return default;
        }

        // A copy has worked its reduction out from the newest value.
        if (request.Point is { IsAsync: true, Kind: AccessKind.Update })
        {
            return default;
        }

        reorderings.Clear();
        launch.Model.ListReorderings(request, footprint, FurthestFor(request.Point), reorderings);
        if (request.Point.IsWhole)
        {
            vectors.KeepCommon(request, footprint, reorderings);
        }

        var chosen =
            reorderings.Count == 0 ? null : chooser.ChooseReordering(choice, CollectionsMarshal.AsSpan(reorderings));
        if (chosen is null)
        {
            return default;
        }

        var outcome = reorderings[chosen.Value];
        foreach (var analysis in analyses)
        {
            analysis.Reordering(request, footprint, outcome);
        }

        return outcome;
    }

    /// <summary>Only an access that takes a value as data looks past the newest few writes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FurthestFor(AccessPoint point)
    {
        var depth = footprint.First.Count;
        if (depth <= History.Depth || deepSearchLeft < depth || point.Use is ValueUse.Dropped or ValueUse.Waits)
        {
            return History.Depth - 1;
        }

        deepSearchLeft -= depth;
        return depth;
    }
}
