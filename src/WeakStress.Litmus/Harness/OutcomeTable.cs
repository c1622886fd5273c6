using System.Numerics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// The rows seen so far, as a hash table that the tally kernel only reads. The kernel compares whole rows,
/// so a collision or a full table costs time and never a count.
/// </summary>
internal sealed class OutcomeTable
{
    public const int Capacity = 512;

    /// <summary>A count for each known row, then the length of the list of unknown ones.</summary>
    public const int CountWords = Capacity + 1;

    private const int MostSlots = 8192;
    private const int MultipliersTried = 64;

    private readonly OutcomeColumns columns;
    private readonly List<ImmutableArray<int>> rows = [];
    private readonly List<Outcome> outcomes = [];
    private readonly Dictionary<FinalState, int> numbers = [];

    public OutcomeTable(OutcomeColumns columns)
    {
        this.columns = columns;

        // Empty slots point at row 0, so there has to be one.
        Learn([.. new int[columns.Count]]);
        Rebuild();
    }

    public int Known => rows.Count;

    public int Multiplier { get; private set; }

    public int SlotShift { get; private set; }

    /// <summary>The slots, then the rows.</summary>
    public byte[] Image { get; private set; } = [];

    public int MostImageWords => MostSlots + (Capacity * columns.Count);

    /// <summary>The size of an entry in the list of unknown rows: the row, then its count.</summary>
    public int StrangerWords => columns.Count + 1;

    /// <summary>Reads what the kernel counted, and learns the rows that it listed.</summary>
    public Dictionary<Outcome, long> Read(ReadOnlySpan<int> counts, ReadOnlySpan<int> strangers)
    {
        var tally = new Dictionary<Outcome, long>();
        for (var number = 0; number < Known; number++)
        {
            if (counts[number] > 0)
            {
                CollectionsMarshal.GetValueRefOrAddDefault(tally, outcomes[number], out _) += counts[number];
            }
        }

        var knownBefore = Known;
        for (; !strangers.IsEmpty; strangers = strangers[StrangerWords..])
        {
            CollectionsMarshal.GetValueRefOrAddDefault(tally, Learn([.. strangers[..columns.Count]]), out _) +=
                strangers[columns.Count];
        }

        if (Known > knownBefore)
        {
            Rebuild();
        }

        return tally;
    }

    private static int SlotOf(ImmutableArray<int> row, int multiplier, int shift) =>
        row.Aggregate(0, (hash, value) => (hash + value) * multiplier) >>> shift;

    private Outcome Learn(ImmutableArray<int> row)
    {
        var key = new FinalState(columns.Observables, row);
        if (numbers.TryGetValue(key, out var number))
        {
            return outcomes[number];
        }

        var outcome = columns.Read(row);
        if (Known < Capacity)
        {
            numbers[key] = Known;
            rows.Add(row);
            outcomes.Add(outcome);
        }

        return outcome;
    }

    private void Rebuild()
    {
        var slots = Math.Clamp((int)BitOperations.RoundUpToPowerOf2((uint)(Known * Known)), 16, MostSlots);
        SlotShift = 32 - BitOperations.Log2((uint)slots);
        var random = new SeededRandom((ulong)Known);
        var mostApart = 0;
        for (var attempt = 0; attempt < MultipliersTried && mostApart < Known; attempt++)
        {
            var multiplier = (int)random.NextBits() | 1;
            var apart = rows.Select(row => SlotOf(row, multiplier, SlotShift)).Distinct().Count();
            if (apart > mostApart)
            {
                (mostApart, Multiplier) = (apart, multiplier);
            }
        }

        // Rows seen first are the common ones, so they win a shared slot.
        var image = new int[slots + (Known * columns.Count)];
        for (var number = Known - 1; number >= 0; number--)
        {
            image[SlotOf(rows[number], Multiplier, SlotShift)] = number;
            rows[number].CopyTo(image, slots + (number * columns.Count));
        }

        Image = MemoryMarshal.AsBytes(image.AsSpan()).ToArray();
    }
}
