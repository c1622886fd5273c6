using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>A kernel as the search interprets it. It holds nothing of any execution.</summary>
internal sealed class ThreadCode
{
    private readonly ValueUses uses;
    private readonly HashSet<Statement> guesses;
    private readonly bool isFirstBarrierPlain;

    /// <exception cref="Base.UnsupportedException">The kernel is past a limit of the simulator.</exception>
    public ThreadCode(Kernel kernel, AllocationTable allocations)
    {
        Kernel = kernel;
        var ids = Enum.GetValues<BuiltinKind>().Select(kind => new Variable(ScalarType.I32, $"{kind}")).ToArray();
        var separated = KernelPreparation.SeparateAccesses(MbarrierLowering.Apply(kernel));
        separated = separated with
        {
            Body = separated.Body.RewriteExpressions(expr => expr is Builtin builtin ? ids[(int)builtin.Kind] : expr),
        };
        uses = new ValueUses(separated);
        guesses = FirstGuesses.In(separated.Body, uses);
        isFirstBarrierPlain = NamedBarrierLowering.IsFirstPlain(kernel);
        var body = NamedBarrierLowering.Apply(KernelPreparation.WithMarks(separated.Body), IsPlainBarrier);
        var steps = FlatCode.Of(kernel with { Body = body });
        var polling = PollingSteps(steps);
        Instructions = [.. steps.Select((step, index) => Translate(step, polling[index]))];

        Variable[] inputs = [.. ids, .. kernel.Parameters];
        var allocation = new RegisterAllocation(steps, inputs, step =>
            Instructions[step] is { Operation: Operation.LoopHead } or { IsAtomic: true, Reads: true }
        );
        Registers = allocation.Count;
        Inputs = [.. inputs.Select(input => allocation.Registers[input])];
        var compiler = new OperandCompiler(allocation.Registers, allocations);
        foreach (var (index, step) in steps.Index())
        {
            var instruction = Instructions[index];
            var operands = step.EvaluatesOperands ? OperandsOf(step.Statement) : [];
            instruction.First = compiler.Compile(operands.ElementAtOrDefault(0));
            instruction.Second = compiler.Compile(operands.ElementAtOrDefault(1));
            instruction.Third = compiler.Compile(operands.ElementAtOrDefault(2));
            instruction.Result = step.Statement.AssignedVariable() is { } result ? allocation.Registers[result] : null;
            instruction.Live.AddRange(allocation.LiveAt(index));
            instruction.WaitsNext = Instructions.ElementAtOrDefault(index + 1)?.Operation == Operation.BarrierWait;
        }

        new StaleValues(steps, Instructions, allocation).DropFromLive(polling);
        LookAhead(steps);
        Meets = Array.Exists(Instructions, each => each.IsMeeting && each.Operation != Operation.Start);
        KnowsWarps = Array.Exists(Instructions, each =>
            each.Operation is Operation.Warp or Operation.BarrierArrive || IsScoped(each, Scope.Subgroup)
        );
        KnowsBlocks =
            Meets
            || Array.Exists(Instructions, each =>
                IsScoped(each, Scope.Cluster)
                || each is { Operation: Operation.Access, Access.Space: Space.Shared }
                || each.Statement is Primitive
            );
    }

    public Kernel Kernel { get; }

    public Instruction[] Instructions { get; }

    public int Registers { get; }

    /// <summary>The registers of the builtins, in the order of their kinds, and then those of the parameters.</summary>
    public int[] Inputs { get; }

    /// <summary>Its threads wait for each other by other means than memory.</summary>
    public bool Meets { get; }

    /// <summary>Something but its ids tells a thread's lane or warp from another.</summary>
    public bool KnowsWarps { get; }

    public bool KnowsBlocks { get; }

    /// <summary>Lets updates commute, once it is known whether any launch releases.</summary>
    public void FindCommutingUpdates(bool anyReleases)
    {
        foreach (var instruction in Instructions)
        {
            instruction.Commutes =
                instruction.Statement
                    is Atomic
                    {
                        Op: not (
                            AtomicOp.Exchange
                            or AtomicOp.CompareExchange
                            or AtomicOp.IncrementWrap
                            or AtomicOp.DecrementWrap
                        ),
                    } update
                && update.ValueType.IsInteger()
                && uses.Of(update) == ValueUse.Dropped
                && (!anyReleases || !instruction.AcquiresAhead || update.Access.Reduction);
        }
    }

    private static bool IsScoped(Instruction instruction, Scope widest) =>
        (instruction.IsAtomic || instruction.Operation == Operation.Fence) && instruction.Scope <= widest;

    private static bool[] PollingSteps(ImmutableArray<FlatStep> steps)
    {
        var polling = new bool[steps.Length];
        foreach (var (index, step) in steps.Index())
        {
            if (step is { Kind: StepKind.Repeat, Target: { } top } && steps[top].Statement is LoopHead { Polls: true })
            {
                polling.AsSpan(top..index).Fill(true);
            }
        }

        return polling;
    }

    private static Expr?[] OperandsOf(Statement statement) =>
        statement switch
        {
            WarpStatement warp => [warp.Mask, warp.Value, warp.Lane],
            Primitive { Op: PrimitiveOp.BarrierArrive, Operands: [var number, var count] } => [number, null, count],
            Primitive { Op: PrimitiveOp.BarrierSync, Operands: [var number, _] } => [number],
            Primitive { Op: PrimitiveOp.BarrierCount, Operands: [var number, _, var truth] } => [number, truth],
            Primitive => [],
            _ => [.. statement.Operands()],
        };

    private static bool IsOurCheck(Statement statement) =>
        statement is If { Then: [Fail { Kind: FaultKind.OutOfBounds } or DivisionByZero, ..] };

    private bool IsPlainBarrier(Primitive barrier) =>
        isFirstBarrierPlain && NamedBarrierLowering.IsForBlock(barrier, Kernel);

    private Instruction Translate(FlatStep step, bool polls)
    {
        var operation = step.Kind switch
        {
            StepKind.Jump or StepKind.Repeat => Operation.Jump,
            StepKind.JumpIf => Operation.JumpIf,
            StepKind.JumpUnless => IsOurCheck(step.Statement) ? Operation.Guard : Operation.JumpUnless,
            StepKind.Exit => Operation.Exit,
            StepKind.Run => OperationOf(step.Statement),
        };
        return step.Statement switch
        {
            MemoryStatement access => Translate(access, operation, polls),
            Fence fence => new Instruction(operation, fence)
            {
                Acquires = fence.Order.Acquires(),
                Releases = fence.Order.Releases(),
                Scope = fence.Scope,
                Spaces = fence.Spaces,
            },
            Ir.Barrier barrier => new Instruction(operation, barrier) { Spaces = barrier.Spaces },
            WarpStatement { Op: not WarpOp.Sync } vote => new Instruction(operation, vote) { Spaces = Spaces.None },
            Primitive { Op: PrimitiveOp.ClusterWait } wait => new Instruction(operation, wait)
            {
                Acquires = true,
                Scope = Scope.Cluster,
            },
            Primitive { Op: PrimitiveOp.ClusterArriveRelaxed or PrimitiveOp.BarrierArrive } arrival => new Instruction(
                operation,
                arrival
            )
            {
                Spaces = Spaces.None,
            },
            LoopHead head => new Instruction(operation, head) { Polls = head.Polls },
            var other => new Instruction(operation, other) { Target = step.Target ?? 0 },
        };
    }

    private Instruction Translate(MemoryStatement access, Operation operation, bool polls)
    {
        var isShared = access.Access.Space != Space.Private;
        var point = new AccessPoint(0, access, uses.Of(access));
        return new Instruction(operation, access)
        {
            Access = access.Access,
            Bytes = access.Bytes,
            Update = (access as Atomic)?.Op,
            Reads = isShared && access is not Store,
            MayWrite = isShared && access is not Load,
            IsAtomic = isShared && point.IsAtomic,
            Acquires = isShared && point.Acquires,
            Releases = isShared && point.Releases,
            Scope = point.Scope,
            Polls = polls,
            IsFirstGuess = guesses.Contains(access),
            IsDropped = point.Use == ValueUse.Dropped,
            IsWaitedOn = point.Use == ValueUse.Waits,
            NeedsInitialising = point.NeedsInitialising,
        };
    }

    private Operation OperationOf(Statement statement) =>
        statement switch
        {
            Assign => Operation.Assign,
            Load { Access.Space: Space.Private } => Operation.PrivateLoad,
            Store { Access.Space: Space.Private } => Operation.PrivateStore,
            MemoryStatement { Access: { Vector.IsWhole: true } or { Remote: true } } => Operation.Unsupported,
            MemoryStatement => Operation.Access,
            Fence => Operation.Fence,
            Ir.Barrier => Operation.Barrier,
            WarpStatement => Operation.Warp,
            Fail => Operation.Fail,
            LoopHead => Operation.LoopHead,
            KernelStart => Operation.Start,
            DivisionByZero => Operation.DivisionByZero,
            Primitive { Op: PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed } => Operation.ClusterArrive,
            Primitive { Op: PrimitiveOp.ClusterWait } => Operation.ClusterWait,
            Primitive { Op: PrimitiveOp.LaunchDependents } => Operation.LaunchDependents,
            Primitive { Op: PrimitiveOp.WaitForPrimary } => Operation.WaitForPrimary,
            Primitive barrier when IsPlainBarrier(barrier) => Operation.Barrier,
            Primitive { Op: PrimitiveOp.BarrierArrive } => Operation.BarrierArrive,
            Primitive { Op: PrimitiveOp.BarrierSync or PrimitiveOp.BarrierCount } => Operation.BarrierWait,
            Primitive => Operation.Unsupported,
            _ => throw new UnknownNodeException(statement),
        };

    private void LookAhead(ImmutableArray<FlatStep> steps)
    {
        for (var isChanged = true; isChanged; )
        {
            isChanged = false;
            for (var index = steps.Length - 1; index >= 0; index--)
            {
                var each = Instructions[index];
                var next = steps[index].FallsThrough ? Instructions[index + 1] : each;
                var target = steps[index].Target is { } jump ? Instructions[jump] : each;

                var acquires = each.Acquires || next.AcquiresAhead || target.AcquiresAhead;
                var acts =
                    each.MayWrite
                    || each.IsMeeting
                    || each.Statement is Primitive
                    || next.ActsAhead
                    || target.ActsAhead;
                isChanged |= acquires != each.AcquiresAhead || acts != each.ActsAhead;
                each.AcquiresAhead = acquires;
                each.ActsAhead = acts;
            }
        }
    }
}
