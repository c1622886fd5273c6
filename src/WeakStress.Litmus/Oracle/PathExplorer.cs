using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Runs one thread with the values of its reads left open, and forks wherever one decides a branch.</summary>
internal sealed class PathExplorer(LitmusTest test, int thread, ThreadFlow flow, int loopBound)
{
    private readonly ImmutableArray<Instruction> code = test.Threads[thread].Code;
    private readonly List<ThreadPath> paths = [];
    private readonly Stack<ThreadPath> pending = [];
    private readonly QuantumValues quantum = new(test, thread);

    /// <exception cref="UnsupportedException">The thread is past a limit.</exception>
    public List<ThreadPath> Explore()
    {
        var start = new ThreadPath();
        foreach (var (register, value) in test.Threads[thread].InitialRegisters)
        {
            start.Registers[register] = new Symbol(new Known(value));
        }

        pending.Push(start);
        for (var steps = 0; pending.TryPop(out var path); )
        {
            while (path.End == PathEnd.Finished && path.Next < code.Length)
            {
                var instruction = code[path.Next++];
                Execute(path, instruction);
                quantum.Others(path, instruction).ForEach(pending.Push);
                if (
                    ++steps > CheckLimits.StepsPerThread
                    || path.Events.Count > CheckLimits.EventsPerThread
                    || paths.Count + pending.Count >= CheckLimits.PathsPerThread
                )
                {
                    throw CheckLimits.TooLarge(
                        $"P{thread}",
                        path.Events.Count > CheckLimits.EventsPerThread ? $"{CheckLimits.EventsPerThread} events"
                            : steps > CheckLimits.StepsPerThread ? $"{CheckLimits.StepsPerThread:N0} steps"
                            : $"{CheckLimits.PathsPerThread:N0} ways through its branches"
                    );
                }
            }

            paths.Add(path);
        }

        return paths;
    }

    /// <summary>For a search that has its own way with jumps. Runs any other instruction, and gives each way that it may go.</summary>
    public List<ThreadPath> Step(ThreadPath path, Instruction instruction)
    {
        Execute(path, instruction);
        List<ThreadPath> ways = [path, .. pending];
        pending.Clear();
        paths.Clear();
        return ways;
    }

    public static Symbol Evaluate(ThreadPath path, Operand? operand)
    {
        Symbol Combine(Operand left, Operand right, Func<Term, Term, Term> apply)
        {
            var (a, b) = (Evaluate(path, left), Evaluate(path, right));
            return new Symbol(apply(a.Term, b.Term), a.Reads | b.Reads);
        }

        return operand switch
        {
            RegisterValue register => path[register.Name],
            Arithmetic(var op, var left, var right) => Combine(left, right, (a, b) => Term.Of(op, a, b)),
            Comparison(var op, var left, var right) => Combine(left, right, (a, b) => Term.Of(op, a, b)),
            _ => new Symbol(new Known((operand as Literal)?.Value ?? 0)),
        };
    }

    private void Execute(ThreadPath path, Instruction instruction)
    {
        switch (instruction)
        {
            case SetRegister set:
                path.Registers[set.Register] = Evaluate(path, set.Value);
                break;
            case Read read:
                path.Registers[read.Register] = Load(path, Access(path, EventKind.Read, read, read.Semantics.Order));
                break;
            case Write write:
                var stored = Evaluate(path, write.Value);
                path.Events.Add(
                    Access(path, EventKind.Write, write, write.Semantics.Order) with
                    {
                        Value = stored.Term,
                        DataReads = stored.Reads,
                    }
                );
                break;
            case ReadModifyWrite update:
                if (update.Op == AtomicOp.CompareExchange)
                {
                    path.Forks++;
                    pending.Push(path.Copy());
                    Update(pending.Peek(), update, writes: false);
                }

                Update(path, update, writes: true);
                break;
            case MemoryFence fence:
                path.Events.Add(Event(path, EventKind.Fence, fence, fence.Semantics));
                break;
            case ControlBarrier barrier:
                if (barrier.Waits)
                {
                    paths.Add(path.Copy() with { End = PathEnd.Waiting });
                }

                int? quorum = barrier.Quorum is null
                    ? null
                    : (Evaluate(path, barrier.Quorum).Term as Known)?.Value
                        ?? throw new UnsupportedException("a barrier whose quorum is read from memory", barrier.Site);
                path.Events.Add(
                    Event(path, EventKind.Barrier, barrier, barrier.Semantics) with
                    {
                        Value = Evaluate(path, barrier.Id).Term,
                        Quorum = quorum,
                    }
                );
                break;
            case JumpTarget { Label: var label } when flow.IsLoopHead(label):
                var earlier = path.Loops.GetValueOrDefault(label);
                path.Loops[label] = new LoopVisit(
                    path.Events.Count,
                    path.Forks,
                    new(path.Registers),
                    earlier?.Rounds ?? 0,
                    earlier?.Idled ?? false
                );
                break;
            case Jump jump:
                Branch(path, jump);
                break;
        }
    }

    private void Update(ThreadPath path, ReadModifyWrite update, bool writes)
    {
        var (order, operand, expected) = (
            update.Semantics.Order,
            Evaluate(path, update.Value),
            Evaluate(path, update.Expected)
        );
        Order Half(bool has, Order half) =>
            order == Order.SeqCst ? order
            : has ? half
            : Order.Relaxed;

        var reading = (writes ? null : update.FailureOrder) ?? Half(order.Acquires(), Order.Acquire);
        var old = Load(
            path,
            Access(path, EventKind.Read, update, reading) with
            {
                IsUpdate = writes || update.WritesOnFailure,
            }
        );
        var compared = update.Op == AtomicOp.CompareExchange ? old.Reads | expected.Reads : 0;
        if (update.Op == AtomicOp.CompareExchange && (writes || !update.MayFailSpuriously))
        {
            path.Assumptions.Add(new Assumption(Term.Of(CompareOp.Equal, old.Term, expected.Term), writes));
        }

        if (writes || update.WritesOnFailure)
        {
            path.Events.Add(
                Access(path, EventKind.Write, update, Half(order.Releases(), Order.Release)) with
                {
                    IsUpdate = true,
                    Value = writes ? Term.Of(update.Op, old.Term, operand.Term) : old.Term,
                    DataReads = update.Op is AtomicOp.Exchange or AtomicOp.CompareExchange
                        ? operand.Reads
                        : operand.Reads | old.Reads,
                    ControlReads = path.ControlReads | compared,
                }
            );
        }

        path.Registers[update.Register] = old;
        if (update.SuccessRegister is { } success)
        {
            path.Registers[success] = new Symbol(new Known(writes ? 1 : 0), compared);
        }
    }

    private void Branch(ThreadPath path, Jump jump)
    {
        var condition = Evaluate(path, jump.Condition ?? new Literal(1));
        path.ControlReads |= condition.Reads;
        if (condition.Term is Known { Value: 0 } || flow.IndexOf(jump.Label) == path.Next)
        {
            return;
        }

        if (condition.Term is not Known)
        {
            path.Forks++;
            pending.Push(path.Copy());
            pending.Peek().Assumptions.Add(new Assumption(condition.Term, IsTrue: false));
            path.Assumptions.Add(new Assumption(condition.Term, IsTrue: true));
        }

        if (flow.IndexOf(jump.Label) < path.Next && path.Loops.TryGetValue(jump.Label, out var visit))
        {
            GoRound(path, jump.Label, visit);
        }

        path.Laps += flow.IndexOf(jump.Label) < path.Next ? 1 : 0;
        path.Next = flow.IndexOf(jump.Label);
    }

    private void GoRound(ThreadPath path, string label, LoopVisit visit)
    {
        var changedNothing =
            path.Events.Skip(visit.EventCount).All(happened => happened.Kind is EventKind.Read or EventKind.Fence)
            && path.Registers.All(now =>
                now.Value.Term.IsSameAs(visit.Registers.GetValueOrDefault(now.Key)?.Term ?? new Known(0))
                || !flow.IsLive(now.Key, label)
            );
        if (changedNothing && !visit.Idled)
        {
            paths.Add(path.Copy() with { End = PathEnd.Spinning });
            (path.Loops[label], path.Idled) = (visit with { Idled = true }, true);
        }
        else if (changedNothing)
        {
            path.End = PathEnd.Spinning;
        }
        else if (path.Forks > visit.Forks)
        {
            // A round that no read had a say in is not counted, so a loop of fixed length runs in full.
            path.Loops[label] = visit with { Rounds = visit.Rounds + 1 };
            path.End = visit.Rounds + 1 < loopBound ? PathEnd.Finished : PathEnd.Cut;
        }
    }

    private Symbol Load(ThreadPath path, MemoryEvent read)
    {
        path.Events.Add(read);
        return new Symbol(new Loaded(thread, read.Position), UInt128.One << read.Position);
    }

    private MemoryEvent Event(ThreadPath path, EventKind kind, Instruction source, Semantics semantics) =>
        new(kind, thread, path.Events.Count, semantics)
        {
            Source = source,
            ControlReads = path.ControlReads,
            Lap = path.Laps,
        };

    private MemoryEvent Access(ThreadPath path, EventKind kind, MemoryInstruction access, Order order)
    {
        var offset = Evaluate(path, access.Offset);
        if (offset.Term is not Known { Value: 0 })
        {
            path.Offsets.Add((offset.Term, access));
        }

        return Event(path, kind, access, access.Semantics with { Order = order }) with
        {
            Location = test.Resolve(access.Location),
            Address = test.VirtualAddress(access.Location),
            AddressReads = offset.Reads,
        };
    }
}
