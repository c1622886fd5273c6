using System.Reflection.Emit;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Decides where each variable lives: in an IL local, in a slot of the frame, or in the first with the second for pauses.</summary>
internal sealed class VariableHomes
{
    private const int SlotBytes = 8;

    /// <summary>The JIT gives out registers best when each variable has a local to itself, but it tracks only so many.</summary>
    private const int MaxUnsharedLocals = 400;

    /// <summary>IL numbers its locals with 16 bits, and they all take room on the stack.</summary>
    private const int MaxLocalsOfOneType = 4000;

    private readonly ILGenerator il;
    private readonly Dictionary<Variable, LocalBuilder> locals = [];
    private readonly Dictionary<Variable, int> offsets = [];

    /// <param name="inFrame">Variables that get no local.</param>
    public unsafe VariableHomes(ILGenerator il, Liveness liveness, IReadOnlySet<Variable> inFrame)
    {
        this.il = il;
        var inLocals = liveness
            .Ranges.Where(range => !(range.CrossesPause && liveness.TooManySaves) && !inFrame.Contains(range.Variable))
            .ToList();
        foreach (var sameType in inLocals.GroupBy(range => range.Variable.Type))
        {
            var declared = new List<LocalBuilder>();
            var numbered =
                inLocals.Count > MaxUnsharedLocals
                    ? Pack(sameType)
                    : sameType.Select((range, index) => (range.Variable, index));
            foreach (var (variable, number) in numbered.Where(pair => pair.Item2 < MaxLocalsOfOneType))
            {
                if (number == declared.Count)
                {
                    declared.Add(il.DeclareLocal(sameType.Key.ClrType()));
                }

                locals[variable] = declared[number];
            }
        }

        End = sizeof(ThreadFrame);
        foreach (
            var (variable, slot) in Pack(
                liveness.Ranges.Where(range => range.CrossesPause || !locals.ContainsKey(range.Variable))
            )
        )
        {
            offsets[variable] = sizeof(ThreadFrame) + (slot * SlotBytes);
            End = Math.Max(End, offsets[variable] + SlotBytes);
        }
    }

    /// <summary>The offset in the frame that follows the last slot.</summary>
    public int End { get; }

    public void Load(Variable variable)
    {
        if (locals.TryGetValue(variable, out var local))
        {
            il.Emit(OpCodes.Ldloc, local);
        }
        else
        {
            LoadSlot(variable);
        }
    }

    /// <param name="pushValue">Leaves the value on the stack.</param>
    public void Store(Variable variable, Action pushValue)
    {
        if (locals.TryGetValue(variable, out var local))
        {
            pushValue();
            il.Emit(OpCodes.Stloc, local);
        }
        else
        {
            StoreSlot(variable, pushValue);
        }
    }

    public void Save(Variable variable)
    {
        if (locals.ContainsKey(variable))
        {
            StoreSlot(variable, () => Load(variable));
        }
    }

    public void Restore(Variable variable)
    {
        if (locals.ContainsKey(variable))
        {
            Store(variable, () => LoadSlot(variable));
        }
    }

    /// <summary>Numbers the variables from 0, giving a number again once the range that had it is over.</summary>
    private static IEnumerable<(Variable, int)> Pack(IEnumerable<LiveRange> ranges)
    {
        var takenUntil = new PriorityQueue<int, int>();
        foreach (var range in ranges.OrderBy(range => range.First))
        {
            var number =
                takenUntil.TryPeek(out _, out var last) && last < range.First ? takenUntil.Dequeue() : takenUntil.Count;
            takenUntil.Enqueue(number, range.Last);
            yield return (range.Variable, number);
        }
    }

    private void LoadSlot(Variable variable)
    {
        il.FrameAddress(offsets[variable]);
        il.Emit(variable.Type.LoadCode());
    }

    private void StoreSlot(Variable variable, Action pushValue)
    {
        il.FrameAddress(offsets[variable]);
        pushValue();
        il.Emit(variable.Type.StoreCode());
    }
}
