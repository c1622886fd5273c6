using System.Numerics;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying.Paths;

/// <summary>A run of launches that may overlap, with the memory that the earlier ones left.</summary>
/// <param name="Entry">The last decision before it.</param>
internal sealed record Stage(int Index, MemoryImage Memory, Decision? Entry);

/// <summary>A node of the search tree: a point at which an execution can go on in several ways. All workers share it.</summary>
/// <param name="options">A read has one more way, which is to wait for a later write.</param>
internal sealed class Offer(Stage stage, Decision? before, int options)
{
    private int waits;

    /// <summary>A bit for each thread whose write it could wait for. Only the estimate uses it.</summary>
    private ulong awaited;

    public Stage Stage { get; } = stage;

    public Decision? Before { get; } = before;

    public int Depth { get; } = (before?.Offer.Depth ?? 0) + 1;

    public int Options { get; } = options;

    /// <summary>Waiting counts as one option for each thread that it may be for.</summary>
    public int WaysToWait => Math.Max(waits, BitOperations.PopCount(awaited));

    public Instruction? Read { get; init; }

    /// <summary>For each option, the write that is read, by its number.</summary>
    public int[] Sources { get; init; } = [];

    /// <summary>The writes that would only send a spin loop round again.</summary>
    public int[] Idle { get; init; } = [];

    /// <summary>It may read this value and learn nothing, so no other write of the value has more to show.</summary>
    public ulong? KnownValue { get; init; }

    /// <summary>One option brings no news and can rule out nothing, so it shows all that overtaking the read could.</summary>
    public bool HasHarmlessOption { get; init; }

    /// <summary>The newest write is not sure to be an option, so the options may all rule out what other threads could do.</summary>
    public bool IsFragile { get; set; }

    /// <summary>An update that commutes with this one could have come first, and nothing has yet been seen to tell.</summary>
    public bool IsDeferred { get; set; }

    public bool IsPostponed => waits != 0;

    public void NoteAwaited(int thread) => Interlocked.Or(ref awaited, 1UL << (thread % 64));

    /// <returns>True for the first to ask.</returns>
    public bool TryClaimWait() => Options > 0 && waits == 0 && Interlocked.Exchange(ref waits, 1) == 0;
}

internal sealed record Decision(Offer Offer, int Choice)
{
    public bool Waits => Choice == Offer.Options;

    /// <summary>From this one back to the first.</summary>
    public IEnumerable<Decision> Chain()
    {
        for (var decision = this; decision is not null; decision = decision.Offer.Before)
        {
            yield return decision;
        }
    }

    /// <summary>The share of the tree that lies under it, if each node's ways were of one size.</summary>
    public double Share() => Chain().Aggregate(1.0, (share, decision) => share * decision.ShareOfOffer());

    private double ShareOfOffer() =>
        Offer.Options == 0 ? 1 : (Waits ? Offer.WaysToWait : 1.0) / (Offer.Options + Offer.WaysToWait);
}
