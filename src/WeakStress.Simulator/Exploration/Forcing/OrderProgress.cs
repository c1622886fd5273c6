using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration.Forcing;

/// <summary>How far one order has come in a run, and whether its accesses were what the trace said.</summary>
internal sealed class OrderProgress(ForcedOrder order, int number)
{
    /// <summary>After so many turns a thread that is hurried along is taken to wait for another.</summary>
    private const int MostHurriedTurns = 4096;

    private readonly (Word Word, bool Writes)?[] made = new (Word, bool)?[order.Accesses.Length];

    public ForcedOrder Order => order;

    /// <summary>Its place in the plan.</summary>
    public int Number => number;

    /// <summary>The accesses that have been made.</summary>
    public int Done { get; private set; }

    public bool IsAbandoned { get; set; }

    public bool IsThrough => Done == order.Accesses.Length;

    public bool IsOpen => !IsThrough && !IsAbandoned;

    /// <summary>The leading threads that have yet to stand ready.</summary>
    public int Missing { get; set; } = order.Gathers ? order.Accesses.Count(access => access.Leads) : 0;

    public List<SimulatedThread> Parked { get; } = [];

    public int HurriedTurnsLeft { get; set; } = MostHurriedTurns;

    /// <summary>The writes to the first access's word, from that one on.</summary>
    public int WritesSinceFirst { get; set; }

    public Word? FirstWord => made[0]?.Word;

    public bool IsClosed { get; set; }

    public bool IsRealised =>
        IsThrough
        && (IsClosed || order.Closing == Closing.None)
        && order.Accesses.Index().All(step => step.Item.Follows is not { } earlier || Conflict(earlier, step.Index));

    public bool IsDue(int place) => place == Done && Missing <= 0;

    public void Advance()
    {
        Done++;
        HurriedTurnsLeft = MostHurriedTurns;
    }

    public void Note(int place, Word word, bool writes, Outcome outcome)
    {
        made[place] = (word, writes);
        if (order.Closing == Closing.PassesFirst && place == made.Length - 1)
        {
            IsClosed = made[0] == (word, true) && PassesFirst(outcome, writes);
        }
    }

    public bool PassesFirst(Outcome outcome, bool writes) =>
        (writes ? outcome.Passed : outcome.Missed) >= Math.Max(WritesSinceFirst, 1);

    /// <summary>The first access has taken its value only now.</summary>
    public void NoteLateRead(Word word) => IsClosed = IsThrough && made[^1] == (word, true);

    private bool Conflict(int earlier, int later) =>
        made[earlier] is { } one && made[later] is { } other && one.Word == other.Word && (one.Writes || other.Writes);
}
