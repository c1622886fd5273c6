using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Verifying.Code;

internal enum ThreadStatus
{
    Running,

    /// <summary>At a read, for a write that has not been made.</summary>
    Waiting,
    AtMeeting,

    /// <summary>It has overtaken a read, and now needs its value.</summary>
    Stalled,

    /// <summary>At the head of a loop whose further rounds the search leaves out.</summary>
    Parked,

    /// <summary>The scheduler never gives it another step.</summary>
    Starved,
    Finished,
}

/// <summary>A thread's state as it was at a loop's head.</summary>
/// <param name="Events">How many events the thread had made.</param>
/// <param name="Repeats">How often it had been there in this state before.</param>
/// <param name="Fruitless">How many rounds in a row have read just what the round before read.</param>
internal sealed record Visit(Instruction Head, ulong[] State, int Events, int Repeats, int Fruitless, Visit? Earlier);

/// <summary>One thread's registers and private memory, and the interpreter of all that no other thread can see.</summary>
internal sealed class LocalState
{
    private const int MostStepsAhead = 64;

    private ulong[] values;
    private BitSet[] dependencies;
    private ulong[] memory;

    /// <summary>For each half word of private memory. It is shared between copies until one of them stores.</summary>
    private BitSet[] memoryDependencies;
    private bool ownsMemory = true;
    private ulong unknowns;

    /// <summary>In a look ahead, whether the first access to each half word replaced it whole.</summary>
    private bool?[]? isReplaced;

    /// <param name="inputs">One for each of <see cref="ThreadCode.Inputs"/>.</param>
    public LocalState(ThreadCode code, ReadOnlySpan<ulong> inputs)
    {
        Code = code;
        values = new ulong[code.Registers];
        dependencies = new BitSet[code.Registers];
        memory = code.Kernel.PrivateBytes == 0 ? [] : new ulong[(code.Kernel.PrivateBytes + 7) / 8];
        memoryDependencies = memory.Length == 0 ? [] : new BitSet[2 * memory.Length];
        for (var input = 0; input < inputs.Length; input++)
        {
            values[code.Inputs[input]] = inputs[input];
        }
    }

    public ThreadCode Code { get; }

    public int Position { get; private set; }

    public Instruction Next => Code.Instructions[Position];

    public ThreadStatus Status { get; set; }

    /// <summary>The reads on which its branches so far have depended.</summary>
    public BitSet Control { get; set; }

    /// <summary>How many of its thread's events lie behind it.</summary>
    public int Events { get; set; }

    /// <summary>The last at a loop that polls.</summary>
    public Visit? Visits { get; set; }

    /// <summary>One at a loop that does not poll, replaced ever more seldom, as in Brent's search for a cycle.</summary>
    public Visit? Landmark { get; set; }

    public long PlainRounds { get; set; }

    public int ClusterArrivals { get; set; }

    public int ClusterWaits { get; set; }

    public bool HasSignalled { get; set; }

    /// <summary>It has overtaken a read that has no value yet.</summary>
    public bool IsAhead { get; set; }

    public LocalState Copy()
    {
        ownsMemory = false;
        var copy = (LocalState)MemberwiseClone();
        copy.values = (ulong[])values.Clone();
        copy.dependencies = (BitSet[])dependencies.Clone();
        return copy;
    }

    public ulong ValueOf(Operand? operand) => operand?.Evaluate(values) ?? 0;

    public BitSet DependenciesOf(Operand? operand)
    {
        var all = default(BitSet);
        foreach (var register in operand?.Registers ?? [])
        {
            all |= dependencies[register];
        }

        return all;
    }

    public BitSet DependenciesOfOperands() =>
        DependenciesOf(Next.First) | DependenciesOf(Next.Second) | DependenciesOf(Next.Third);

    /// <summary>Goes past the next instruction, which gave this result if it has one.</summary>
    public void Pass(ulong result = 0, BitSet dependsOn = default)
    {
        if (Next.Result is { } register)
        {
            // No two unknown values may look alike.
            values[register] = dependsOn.Overlaps(Dependencies.Open) ? ++unknowns : result;
            dependencies[register] = dependsOn;
        }

        Position++;
    }

    /// <summary>Runs up to the next instruction that concerns the search.</summary>
    /// <returns>False where it stands at a branch whose condition is not known.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Run()
    {
        while (Next is { Operation: < Operation.LoopHead } next)
        {
            var dependsOn = DependenciesOf(next.First);
            var isOpen = dependsOn.Overlaps(Dependencies.Open);
            var first = ValueOf(next.First);
            if (next.Operation == Operation.Assign)
            {
                Pass(first, dependsOn);
            }
            else if (next.Operation is Operation.PrivateLoad or Operation.PrivateStore)
            {
                AccessPrivately(next, (uint)first, dependsOn);
            }
            else if (next.Operation is Operation.Jump or Operation.Guard)
            {
                Position = isOpen || first == 0 ? next.Target : Position + 1;
            }
            else if (isOpen)
            {
                return false;
            }
            else
            {
                Control |= dependsOn;
                Position = (first != 0) == (next.Operation == Operation.JumpIf) ? next.Target : Position + 1;
            }
        }

        return true;
    }

    /// <summary>Clears the private memory that the thread is sure to overwrite before it reads it, so that it tells no states apart.</summary>
    public void ForgetDeadMemory()
    {
        if (!memory.AsSpan().ContainsAnyExcept(0UL))
        {
            return;
        }

        var ahead = Copy();
        ahead.isReplaced = new bool?[memoryDependencies.Length];
        for (var step = 0; step < MostStepsAhead && ahead.Run() && ahead.Next.Operation != Operation.Exit; step++)
        {
            ahead.Pass(0, Dependencies.Unread);
        }

        OwnMemory();
        for (var half = 0; half < memoryDependencies.Length; half++)
        {
            if (ahead.isReplaced[half] == true)
            {
                memory[half / 2] = Bits.Insert(memory[half / 2], 4 * half, sizeof(int), 0);
            }
        }
    }

    /// <summary>All that decides what the thread does from the next instruction on, which must know its live registers.</summary>
    public ulong[] Snapshot()
    {
        var live = Next.Live;
        var state = new ulong[live.Count + memory.Length];
        for (var index = 0; index < live.Count; index++)
        {
            state[index] = values[live[index]];
        }

        memory.CopyTo(state, live.Count);
        return state;
    }

    public bool Matches(ulong[] snapshot)
    {
        var live = Next.Live;
        for (var index = 0; index < live.Count; index++)
        {
            if (snapshot[index] != values[live[index]])
            {
                return false;
            }
        }

        return snapshot.AsSpan(live.Count).SequenceEqual(memory);
    }

    /// <summary>Equal for states that behave alike. Where the live registers are not known, all count.</summary>
    public UInt128 Hash(ulong thread)
    {
        var knowsLive = Next is { Operation: Operation.LoopHead } or { IsAtomic: true, Reads: true };
        var hash = Bits.Hash(thread, ((ulong)Position << 8) | (uint)(ClusterArrivals - ClusterWaits));
        foreach (var value in knowsLive ? Snapshot() : [.. values, .. memory])
        {
            hash = Bits.Hash((ulong)hash + value, (ulong)(hash >> 64) ^ value);
        }

        return hash;
    }

    private void OwnMemory()
    {
        if (!ownsMemory)
        {
            memory = (ulong[])memory.Clone();
            memoryDependencies = (BitSet[])memoryDependencies.Clone();
            ownsMemory = true;
        }
    }

    private void AccessPrivately(Instruction access, long address, BitSet dependsOn)
    {
        var isOpen = dependsOn.Overlaps(Dependencies.Open);
        var isInside = !isOpen && address + access.Bytes <= 8L * memory.Length;
        var halves = isInside ? (int)(address / 4)..(int)((address + access.Bytes + 3) / 4) : ..0;
        foreach (ref var replaced in isReplaced is null ? [] : isReplaced.AsSpan(isOpen ? .. : halves))
        {
            replaced ??= access is { Operation: Operation.PrivateStore, Bytes: >= sizeof(int) } && !isOpen;
        }

        if (access.Operation == Operation.PrivateLoad)
        {
            foreach (var held in memoryDependencies.AsSpan(halves))
            {
                dependsOn |= held;
            }

            Pass(isInside ? Bits.Extract(memory[address / 8], address, access.Bytes) : 0, dependsOn);
            return;
        }

        OwnMemory();

        dependsOn |= DependenciesOf(access.Second);
        if (isInside)
        {
            var value = dependsOn.Overlaps(Dependencies.Open) ? ++unknowns : ValueOf(access.Second);
            memory[address / 8] = Bits.Insert(memory[address / 8], address, access.Bytes, value);
        }

        // A store to an address that is not known may have changed any word.
        foreach (ref var held in memoryDependencies.AsSpan(isOpen ? .. : halves))
        {
            held = isOpen || access.Bytes < sizeof(int) ? held | dependsOn : dependsOn;
        }

        Pass();
    }
}
