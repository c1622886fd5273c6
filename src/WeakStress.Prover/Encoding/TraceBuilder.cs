using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;
using Barrier = WeakStress.Ir.Barrier;

namespace WeakStress.Prover.Encoding;

/// <summary>Runs one arbitrary thread of a launch on terms, through both sides of every branch.</summary>
internal sealed partial class TraceBuilder
{
    private readonly TermFactory terms;
    private readonly OperatorTerms operators;
    private readonly ProofTask task;
    private readonly int launch;
    private readonly Kernel kernel;
    private readonly ThreadPlace place;
    private readonly Extents extents;
    private readonly ThreadMemory memory;
    private readonly Phases phases;
    private readonly ThreadState first;
    private readonly Unrolling unrolling;
    private readonly CancellationToken cancellation;
    private readonly List<Step> steps = [];

    /// <summary>The states that have left for a place which is not reached yet, with the statements by which they left.</summary>
    private readonly List<(Statement By, ThreadState State)> jumps = [];
    private readonly Dictionary<Statement, ImmutableArray<Variable>> assigned = new(ReferenceEqualityComparer.Instance);

    public TraceBuilder(TaskTerms shared, int launch, Unrolling unrolling, CancellationToken cancellation)
    {
        terms = shared.Terms;
        operators = shared.Operators;
        task = shared.Task;
        this.launch = launch;
        this.unrolling = unrolling;
        this.cancellation = cancellation;
        kernel = task.Launches[launch].Kernel;
        place = new ThreadPlace(terms, shared.Inputs, task.Launches[launch]);
        extents = new Extents(task, task.Launches[launch]);
        memory = new ThreadMemory(terms, shared.Global, task, launch, place, extents);
        phases = new Phases(kernel);
        var arguments = task.Launches[launch]
            .Arguments.Select(argument =>
                argument.Axis is { } axis ? place.Sizes[axis] : shared.Inputs.ValueOf(argument)
            );
        first = new ThreadState(
            new BranchPath(null, terms.True, terms.True),
            kernel.Parameters.Zip(arguments).ToImmutableDictionary(pair => pair.First, pair => pair.Second),
            [.. Enum.GetValues<Space>().Select(_ => new MemoryLog.Start())]
        );
    }

    /// <summary>Each step takes one, as do the start and the end of each summarised loop.</summary>
    private int Moment => steps.Count + (2 * loops.Count) - (current?.Nest.Length ?? 0);

    private IEnumerable<ThreadState> Returned => jumps.Where(jump => jump.By is Return).Select(jump => jump.State);

    /// <summary>By a return of the source's own, as sim tells it from a thread that only goes past a barrier.</summary>
    private Term HasReturned =>
        terms.Any(jumps.Where(jump => jump.By is Return { Site: not null }).Select(jump => jump.State.Path.Guard));

    /// <summary>To pass over a wait for the primary only leaves more accesses unordered.</summary>
    public static bool TouchesNoMemory(Primitive primitive) =>
        primitive.Op.IsLocal()
        || primitive.Op is PrimitiveOp.MatrixMultiply or PrimitiveOp.LaunchDependents or PrimitiveOp.WaitForPrimary;

    public Trace Build()
    {
        Run(kernel.Body, first);
        return new Trace(launch, kernel, place, [.. steps], [.. loops]) { IsPartial = isPartial };
    }

    /// <returns>Null where no thread comes out at the end.</returns>
    private ThreadState? Run(ImmutableArray<Statement> body, ThreadState? state)
    {
        for (var index = 0; index < body.Length && state is { Path.Guard.IsFalse: false }; index++)
        {
            cancellation.ThrowIfCancellationRequested();
            statementsRun++;
            state =
                body[index] is Load { Access.Space: Space.Shared } load && IsBetweenBarriers(body, index)
                    ? Run(load, state, isAlone: true)
                    : Run(body[index], state);
        }

        return state is { Path.Guard.IsFalse: false } ? state : null;
    }

    private static bool IsBetweenBarriers(ImmutableArray<Statement> body, int index) =>
        new[] { index - 1, index + 1 }.All(next =>
            body.ElementAtOrDefault(next) is Barrier { Spaces: Spaces.All or Spaces.Shared }
        );

    private ThreadState? Run(Statement statement, ThreadState state)
    {
        switch (statement)
        {
            case Assign assign:
                return state.With(assign.Target, Evaluate(assign.Value, state));
            case Load load:
                return Run(load, state, isAlone: false);
            case Store store:
                return Run(store, state);
            case Atomic atomic:
                return Run(atomic, state);
            case Barrier barrier:
                return Run(barrier, state);
            case WarpStatement warp:
                return Run(warp, state);
            case Primitive primitive:
                return Run(primitive, state);
            case Fence:
                return state;
            case Fail fault:
                steps.Add(new FaultStep(fault, state.Path.Guard, Moment, current));
                return state;
            case If branch:
                return Run(branch, state);
            case Region region:
                var earlier = jumps.Count;
                return Leave(region, region.Label, state, earlier, Run(region.Body, state));
            case Loop loop:
                return Run(loop, state);
            case Break or Continue or Return:
                jumps.Add((statement, state));
                return null;
            default:
                throw new UnknownNodeException(statement);
        }
    }

    private ThreadState? Run(If branch, ThreadState state)
    {
        var condition = Evaluate(branch.Condition, state);
        if (condition.IsConstant)
        {
            return Run(condition.IsTrue ? branch.Then : branch.Else, state);
        }

        var then = Run(branch.Then, state with { Path = state.Path.Then(terms, condition) });
        var otherwise = Run(branch.Else, state with { Path = state.Path.Then(terms, terms.Not(condition)) });
        return ThreadState.Merge(terms, [then, otherwise], AssignedIn(branch));
    }

    /// <summary>Joins the states that come out of a loop or a region.</summary>
    /// <param name="earlier">The jumps that were made before it.</param>
    private ThreadState? Leave(Statement construct, Label label, ThreadState entry, int earlier, ThreadState? atEnd)
    {
        var leaving = TakeJumps(earlier, jump => (jump as Break)?.Label == label);
        if (ThreadState.Merge(terms, [.. leaving, atEnd], AssignedIn(construct)) is not { } merged)
        {
            return null;
        }

        // Whoever entered and jumped no further is here, however it came.
        var jumpedFurther = terms.Any(jumps.Skip(earlier).Select(jump => jump.State.Path.Since(terms, entry.Path)));
        return merged with { Path = entry.Path.Then(terms, terms.Not(jumpedFurther)) };
    }

    private List<ThreadState> TakeJumps(int earlier, Func<Statement, bool> arrives)
    {
        var recent = jumps[earlier..].ToLookup(jump => arrives(jump.By));
        jumps.RemoveRange(earlier, jumps.Count - earlier);
        jumps.AddRange(recent[false]);
        return [.. recent[true].Select(jump => jump.State)];
    }

    private ImmutableArray<Variable> AssignedIn(Statement construct)
    {
        if (!assigned.TryGetValue(construct, out var variables))
        {
            var inner = ImmutableArray.Create(construct).Descendants().ToList();
            var ghosts = inner.SelectMany(phases.BegunBy).SelectMany(phase => phase);
            variables = [.. inner.Select(statement => statement.AssignedVariable()).OfType<Variable>().Union(ghosts)];
            assigned[construct] = variables;
        }

        return variables;
    }

    private ThreadState Run(Load load, ThreadState state, bool isAlone)
    {
        var step = StepOf(load, state);
        steps.Add(step);
        return state.With(load.Target, memory.Read(step, state.Memory[(int)load.Access.Space], isAlone));
    }

    private ThreadState Run(Store store, ThreadState state)
    {
        var step = StepOf(store, state) with { Stored = terms.LowBytes(Evaluate(store.Value, state), store.Bytes) };
        return Write(step, state, ThreadMemory.IsAtomic(store) ? null : step.Stored);
    }

    private ThreadState Run(Atomic atomic, ThreadState state)
    {
        var step = StepOf(atomic, state);
        var ticket = memory.TicketOf(step, state.Memory[(int)atomic.Access.Space]);
        return Write(step with { Ticket = ticket }, state, null)
            .With(atomic.Target, ticket?.Value ?? memory.Anything(atomic));
    }

    private ThreadState Write(AccessStep step, ThreadState state, Term? value)
    {
        steps.Add(step);
        var space = step.Access.Access.Space;
        var write = new MemoryLog.Change(step.Reach, step.Address, step.Access.Bytes, value);
        return state.With(space, new MemoryLog.Stored(state.Memory[(int)space], write));
    }

    private AccessStep StepOf(MemoryStatement access, ThreadState state)
    {
        var space = access.Access.Space;
        var unclamped = space == Space.Global ? access.Address : NarrowAddress.Undo(access.Address);
        var address = terms.ZeroExtend(Evaluate(unclamped, state));
        var allowed = extents.Reach(access);
        var touched = address.Unsigned + new Interval(0, access.Bytes - 1);
        var reach = touched.Meets(allowed) ? touched.Within(allowed) : allowed;
        return new AccessStep(
            access,
            state.Path.Guard,
            Moment,
            current,
            address,
            Addresses.AreInBounds(terms, address, access.Bytes, extents.Allowed(access)),
            reach,
            ValuesOf(phases.Of(space), state),
            ValuesOf(phases.Warp, state)
        );
    }

    private ImmutableArray<Term> ValuesOf(ImmutableArray<Variable> phase, ThreadState state) =>
        [.. phase.Select(ghost => state.ValueOf(terms, ghost))];

    private ThreadState Run(Barrier barrier, ThreadState state)
    {
        state = Meet(barrier, state);
        foreach (var space in SpacesOf(barrier))
        {
            var log = new MemoryLog.Synchronised(state.Memory[(int)space], ValuesOf(phases.Of(space), state))
            {
                OfReturned = LogsOfReturned(space),
                HasEveryThread =
                    !Returned.Any() && current?.Nest[0].Loop.Body.Descendants().OfType<Return>().Any() != true,
            };
            state = state.With(space, log);
        }

        return state;
    }

    private ImmutableArray<MemoryLog> LogsOfReturned(Space space) =>
        [.. Returned.Select(returned => returned.Memory[(int)space])];

    private static IEnumerable<Space> SpacesOf(Barrier barrier) =>
        new[] { Space.Global, Space.Shared }.Where(space =>
            barrier.Spaces.HasFlag(space == Space.Global ? Spaces.Global : Spaces.Shared)
        );

    private ThreadState Meet(Statement meeting, ThreadState state)
    {
        var step = new MeetingStep(meeting, state.Path.Guard, Moment, current, HasReturned);
        steps.Add(step);
        return InPhase(meeting, step.Moment, state);
    }

    private ThreadState InPhase(Statement meeting, int moment, ThreadState state)
    {
        var rounds = current?.Nest.Select(loop => loop.Round).ToList() ?? [];
        foreach (var phase in phases.BegunBy(meeting))
        {
            state = state.With(phase[0], terms.Number(32, moment + 1));
            foreach (var (depth, ghost) in phase.Skip(1).Index())
            {
                state = state.With(ghost, rounds.ElementAtOrDefault(depth) ?? terms.Constant(64, 0));
            }
        }

        return state;
    }

    private ThreadState Run(WarpStatement warp, ThreadState state)
    {
        var lanes = Math.Min(kernel.WarpLanes, kernel.BlockSize);
        var mask = terms.SignExtend(Evaluate(warp.Mask, state));
        var waitsForWholeWarp = warp.Op != WarpOp.ActiveMask && mask.IsConstant && ~mask.Bits << (64 - lanes) == 0;
        state = waitsForWholeWarp ? Meet(warp, state) : state;
        return warp.Op == WarpOp.Sync
            ? AfterWarpSync(state)
            : WithUnknown(warp.Target, "what other lanes pass", warp, state);
    }

    private ThreadState AfterWarpSync(ThreadState state) =>
        new[] { Space.Global, Space.Shared }.Aggregate(state, (after, space) =>
            after.With(space, new MemoryLog.Forgotten(after.Memory[(int)space], memory.Writable(space)))
        );

    private ThreadState Run(Primitive primitive, ThreadState state)
    {
        if (!TouchesNoMemory(primitive))
        {
            steps.Add(new UnsupportedStep(primitive, state.Path.Guard, Moment, current));
        }

        return WithUnknown(primitive.Target, $"the result of {primitive.Op.Signature().Name}", primitive, state);
    }

    private ThreadState WithUnknown(Variable? target, string what, Statement source, ThreadState state) =>
        target is null ? state : state.With(target, Unknown(target, new Abstraction(what, source.Site)));

    private Term Unknown(Variable variable, Abstraction abstraction)
    {
        var width = OperatorTerms.WidthOf(variable.Type);
        return terms.Symbol(width, Uniformity.Thread, Interval.AllUnsigned(width), abstraction);
    }

    private Term Evaluate(Expr expr, ThreadState state) =>
        expr switch
        {
            Constant constant => terms.Constant(OperatorTerms.WidthOf(constant.Type), constant.Bits),
            Variable variable => state.ValueOf(terms, variable),
            Builtin builtin => builtin.Kind switch
            {
                BuiltinKind.ThreadIndex => place.Thread,
                BuiltinKind.BlockIndex => place.Block,
                BuiltinKind.BlockCount => place.Blocks,
            },
            Unary unary => operators.Apply(unary, Evaluate(unary.Operand, state)),
            Binary binary => Apply(binary, Evaluate(binary.Left, state), Evaluate(binary.Right, state)),
            Compare compare => operators.Apply(compare, Evaluate(compare.Left, state), Evaluate(compare.Right, state)),
            Conversion conversion => operators.Apply(conversion, Evaluate(conversion.Operand, state)),
            Selection selection => terms.Choose(
                Evaluate(selection.Condition, state),
                Evaluate(selection.WhenTrue, state),
                Evaluate(selection.WhenFalse, state)
            ),
            FusedMultiplyAdd fused => operators.Fuse(
                fused.Type,
                Evaluate(fused.Left, state),
                Evaluate(fused.Right, state),
                Evaluate(fused.Addend, state)
            ),
            IsAllocated lookup => terms.Any(
                task.Buffers.Select(buffer =>
                    Addresses.AreWithin(terms, Evaluate(lookup.Address, state), lookup.Bytes, Extent.Of(buffer))
                )
            ),
            _ => throw new UnknownNodeException(expr),
        };

    private Term Apply(Binary binary, Term left, Term right) =>
        place.Known(binary.Op, left, right) ?? operators.Apply(binary, left, right);
}
