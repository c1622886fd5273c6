using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>What each call of a recursive function keeps on its thread's stack: where to return, its variables, and registers that it still needs.</summary>
/// <param name="top">A generic pointer to the frame of the call that is running.</param>
/// <param name="cycle">The functions that share this stack, since each may call the others.</param>
internal sealed class StackFrame(Variable top, IReadOnlySet<string> cycle)
{
    public const int SlotBytes = 8;

    private readonly Dictionary<Declaration, long> offsets = [];
    private readonly Dictionary<Variable, (int First, int Last)> mentions = [];

    public IReadOnlySet<string> Cycle => cycle;

    /// <summary>The index of the instruction that is being translated.</summary>
    public int Position { get; set; }

    /// <summary>Without the registers. The first slot says where to return.</summary>
    public long Bytes { get; private set; } = SlotBytes;

    public int Alignment { get; private set; } = SlotBytes;

    public static long RoundUp(long bytes, int multiple) => (bytes + multiple - 1) / multiple * multiple;

    public Expr PointerTo(Declaration variable)
    {
        if (!offsets.TryGetValue(variable, out var offset))
        {
            Alignment = Math.Max(Alignment, variable.Alignment);
            offset = RoundUp(Bytes, Math.Max(variable.Alignment, SlotBytes));
            offsets[variable] = offset;
            Bytes = RoundUp(offset + variable.Bytes, SlotBytes);
        }

        return top + Constant.Of(offset);
    }

    public void Mention(Variable register)
    {
        var (first, last) = mentions.GetValueOrDefault(register, (Position, Position));
        mentions[register] = (Math.Min(first, Position), Math.Max(last, Position));
    }

    /// <summary>The registers that may hold a value across some instructions, which no jump back enters or leaves.</summary>
    public IEnumerable<Variable> RegistersAcross(int first, int last) =>
        mentions.Where(each => each.Value.First <= last && each.Value.Last >= first).Select(each => each.Key);
}
