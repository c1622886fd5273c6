using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>Runs a test one instruction at a time under sequential consistency. It keeps only the values that steer.</summary>
internal sealed class InterleavingMachine
{
    private readonly LitmusTest test;
    private readonly ControlSlice slice;
    private readonly BarrierRules barriers;
    private readonly Dictionary<string, int>[] registers;
    private readonly Dictionary<string, int> locations = [];
    private readonly int cells;

    public InterleavingMachine(ControlSlice slice)
    {
        this.slice = slice;
        test = slice.Test;
        barriers = new BarrierRules(slice);
        foreach (var location in slice.Locations)
        {
            locations[location.Name] = cells++;
        }

        registers = new Dictionary<string, int>[Threads];
        for (var thread = 0; thread < Threads; thread++)
        {
            registers[thread] = [];
            for (var place = 0; place < test.Threads[thread].Code.Length; place++)
            {
                foreach (var name in slice.RegistersAt(thread, place))
                {
                    cells += registers[thread].TryAdd(name, cells) ? 1 : 0;
                }
            }
        }
    }

    public LitmusTest Test => test;

    public int Threads => test.Threads.Length;

    public MachineState Initial()
    {
        var state = new MachineState(Threads, cells);
        foreach (var location in slice.Locations)
        {
            Store(state, location, location.Initial);
        }

        for (var thread = 0; thread < Threads; thread++)
        {
            foreach (var (name, value) in test.Threads[thread].InitialRegisters)
            {
                Set(state, thread, name, value);
            }
        }

        return state;
    }

    public bool HasFinished(MachineState state, int thread) => state.Next(thread) == test.Threads[thread].Code.Length;

    public Instruction NextOf(MachineState state, int thread) => test.Threads[thread].Code[state.Next(thread)];

    public Standings StandingsOf(MachineState state) =>
        new(test, state.HasStarted, thread => HasFinished(state, thread));

    public void Store(MachineState state, Location location, int value) => state.Cell(locations[location.Name]) = value;

    /// <summary>The thread does one thing that others can notice, and goes on up to the next, or round its loop.</summary>
    /// <param name="steps">Gets each instruction that it ran.</param>
    public MachineState Move(MachineState from, int thread, bool failsSpuriously, List<ThreadStep> steps)
    {
        var state = from.Copy();
        var hasActed = false;
        while (!HasFinished(state, thread))
        {
            var place = state.Next(thread);
            var acts =
                NextOf(state, thread) is ControlBarrier
                || (NextOf(state, thread) is MemoryInstruction access && slice.Steers(access));
            if (acts && hasActed)
            {
                break;
            }

            hasActed |= acts;
            steps.Add(Execute(state, thread, seen: null, failsSpuriously));
            if (state.Next(thread) <= place)
            {
                break;
            }
        }

        Forget(state, thread);
        return state;
    }

    /// <summary>Clears what can no longer matter, so that states which differ only in that are equal.</summary>
    public void Forget(MachineState state, int thread)
    {
        var needed = slice.RegistersAt(thread, state.Next(thread));
        foreach (var (name, cell) in registers[thread])
        {
            if (!needed.Contains(name))
            {
                state.Cell(cell) = 0;
            }
        }

        if (!state.Arrivals.IsEmpty)
        {
            barriers.ForgetPastRounds(state);
        }
    }

    /// <summary>Runs the thread's next instruction in place. At a barrier that holds it, the thread stays where it is.</summary>
    /// <param name="seen">What a read gives in place of the newest value.</param>
    /// <exception cref="UnsupportedException">The instruction has no meaning here.</exception>
    public ThreadStep Execute(MachineState state, int thread, int? seen, bool failsSpuriously)
    {
        var instruction = NextOf(state, thread);
        var step = new ThreadStep(thread, instruction);
        state.Start(thread);
        switch (instruction)
        {
            case SetRegister set:
                Set(state, thread, set.Register, Evaluate(state, thread, set.Value));
                break;
            case MemoryInstruction access when slice.Steers(access):
                step = Access(state, step, access, seen, failsSpuriously);
                break;
            case ControlBarrier barrier when !Passes(state, thread, barrier):
                return step with { Waits = true };
            case Jump jump when jump.Condition is null || Evaluate(state, thread, jump.Condition) != 0:
                var target = slice.Flows[thread].Labels.IndexOf(jump.Label);
                step = step with { JumpsBack = target < state.Next(thread) };
                state.Next(thread) = target;
                return step;
            case MemoryInstruction or ControlBarrier or Jump or JumpTarget or MemoryFence:
                break;
            default:
                throw new UnsupportedException("this instruction in a check of termination", instruction.Site);
        }

        state.Next(thread)++;
        return step;
    }

    private ThreadStep Access(
        MachineState state,
        ThreadStep step,
        MemoryInstruction access,
        int? seen,
        bool failsSpuriously
    )
    {
        var thread = step.Thread;
        ref var cell = ref state.Cell(locations[test.Resolve(access.Location).Name]);
        var old = seen ?? cell;
        if (access is Write write)
        {
            cell = Evaluate(state, thread, write.Value);
            return step with { Written = cell };
        }

        if (access is not ReadModifyWrite update)
        {
            Set(state, thread, ((Read)access).Register, old);
            return step with { Seen = old };
        }

        var matches = update.Expected is null || Evaluate(state, thread, update.Expected) == old;
        var isSpurious = matches && failsSpuriously && update.MayFailSpuriously;
        int? written = null;
        if (matches && !isSpurious)
        {
            var operand = (uint)Evaluate(state, thread, update.Value);
            cell = (int)ScalarArithmetic.Modify(update.Op, ScalarType.I32, (uint)old, operand, expected: (uint)old);
            written = cell;
        }

        Set(state, thread, update.Register, old);
        if (update.SuccessRegister is { } success)
        {
            Set(state, thread, success, written is null ? 0 : 1);
        }

        return step with
        {
            Seen = old,
            Written = written,
            FailsSpuriously = isSpurious,
        };
    }

    private bool Passes(MachineState state, int thread, ControlBarrier barrier)
    {
        var seat = barriers.SeatAt(barrier, barrier.Id is null ? 0 : Evaluate(state, thread, barrier.Id), thread);
        if (!state.IsWaiting(thread))
        {
            BarrierRules.Arrive(state, seat);
        }

        int? quorum = barrier.Quorum is null ? null : Evaluate(state, thread, barrier.Quorum);
        var passes = !barrier.Waits || barriers.MayLeave(state, barrier, seat, quorum);
        state.SetWaiting(thread, !passes);
        return passes;
    }

    private void Set(MachineState state, int thread, string register, int value)
    {
        if (registers[thread].TryGetValue(register, out var cell))
        {
            state.Cell(cell) = value;
        }
    }

    private int Evaluate(MachineState state, int thread, Operand operand) =>
        operand switch
        {
            Literal literal => literal.Value,
            RegisterValue register => registers[thread].TryGetValue(register.Name, out var cell) ? state.Cell(cell) : 0,
            Arithmetic(var op, var left, var right) => (int)
                ScalarArithmetic.Apply(
                    op,
                    ScalarType.I32,
                    Evaluate(state, thread, left),
                    Evaluate(state, thread, right)
                ),
            Comparison(var op, var left, var right) => Convert.ToInt32(
                ScalarArithmetic.Holds(op, Evaluate(state, thread, left), Evaluate(state, thread, right))
            ),
            _ => throw new ArgumentException($"Unknown operand {operand.GetType().Name}.", nameof(operand)),
        };
}
