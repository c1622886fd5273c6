using System.Reflection.Emit;
using System.Runtime.ExceptionServices;
using WeakStress.Ir;
using WeakStress.Jit.Recording;

namespace WeakStress.Jit;

/// <summary>
/// Compiles a kernel to code that runs a thread until it pauses. It knows control flow, variables and warp statements;
/// a device adds what memory accesses, fences, barriers and faults do, and where else a thread pauses.
/// Any statement may end up in a method of its own. So a device's labels belong to one statement, and so do the values in its
/// locals, but for those that the prologue sets.
/// </summary>
internal abstract class ThreadCompiler
{
    public const int MaxPrivateBytes = 512 * 1024;

    private const int CompilerStackBytes = 512 * 1024 * 1024;

    private readonly Kernel kernel;
    private readonly ImmutableArray<FlatStep> steps;
    private readonly Liveness liveness;
    private readonly StepRecorder recorder = new();
    private readonly Queue<Action> coldCode = new();
    private int current;

    /// <param name="mayPause">Whether the device may pause at this statement; for a loop, on the way back to its top.</param>
    protected ThreadCompiler(Kernel kernel, Func<Statement, bool> mayPause)
    {
        this.kernel = kernel;
        steps = FlatCode.Of(kernel);
        liveness = new Liveness(steps, step =>
            step.Kind is StepKind.Run or StepKind.Repeat
            && (step.Statement is WarpStatement || mayPause(step.Statement))
        );
        Homes = new VariableHomes(recorder, liveness);
        Values = new ExpressionWriter(IL, Homes);
    }

    protected ILGenerator IL => recorder;

    protected VariableHomes Homes { get; }

    protected ExpressionWriter Values { get; }

    /// <summary>Where private memory starts in the frame.</summary>
    protected static unsafe int PrivateOffset => sizeof(ThreadFrame);

    /// <summary>Our passes over a kernel, and the JIT's, recurse as deeply as it nests.</summary>
    public static T OnDeepStack<T>(Func<T> work)
    {
        T result = default!;
        ExceptionDispatchInfo? failure = null;
        var thread = new Thread(Work, CompilerStackBytes) { IsBackground = true };
        thread.Start();
        thread.Join();
        failure?.Throw();
        return result;

        void Work()
        {
            try
            {
                result = work();
            }
            catch (Exception exception)
            {
                failure = ExceptionDispatchInfo.Capture(exception);
            }
        }
    }

    protected ThreadProgram Compile()
    {
        WritePrologue();
        var prologue = EndStep(null);
        var atEntry = liveness.Ranges.Where(range => range.AtEntry).ToList();
        var recorded = new RecordedStep[atEntry.Count + steps.Length];
        foreach (var (index, range) in atEntry.Index())
        {
            Homes.Store(range.Variable, () => PushInitialValue(range.Variable));
            recorded[index] = EndStep(null);
        }

        for (current = 0; current < steps.Length; current++)
        {
            WriteStep(steps[current]);
            recorded[atEntry.Count + current] = EndStep(atEntry.Count + steps[current].Target);
        }

        var firstSlot = PrivateOffset + ((kernel.PrivateBytes + 7) & ~7);
        var assembler = new Assembler(recorder.Finish(prologue, recorded), liveness, atEntry.Count, firstSlot);
        return assembler.Assemble(() => TightLoops.Bystanders(steps, liveness));
    }

    /// <summary>Code that runs at the start and at each resumption.</summary>
    protected abstract void WritePrologue();

    /// <summary>Any statement but control flow. Overrides pass on those that they do not treat themselves.</summary>
    protected virtual void Write(Statement statement)
    {
        switch (statement)
        {
            case Assign assign:
                Homes.Store(assign.Target, () => Values.Push(assign.Value));
                break;
            case WarpStatement warp:
                WriteWarpStatement(warp);
                break;
            default:
                throw new InvalidOperationException($"The device does not compile {statement.GetType().Name}.");
        }
    }

    /// <summary>Code on the way back to the top of a loop. It must let a stopped launch end.</summary>
    protected abstract void WriteRepeat(Loop loop);

    /// <summary>Code before a return, or before the kernel's end, which is a return with no site.</summary>
    protected virtual void WriteExit(Statement statement) { }

    /// <summary>Branches to code that is kept out of the way, after the kernel's own. That code must not fall through.</summary>
    protected void BranchToCold(OpCode branch, Action write)
    {
        var label = IL.DefineLabel();
        IL.Emit(branch, label);
        coldCode.Enqueue(() =>
        {
            IL.MarkLabel(label);
            write();
        });
    }

    /// <summary>
    /// Pauses where the branch is taken, and resumes after it. Nothing else may be on the stack.
    /// The statement's operands do not survive a pause, and its result must be assigned afterwards.
    /// </summary>
    protected void PauseOn(OpCode branch, Pause reason, Action? beforePause = null)
    {
        if (!liveness.MayPauseAt(current))
        {
            throw new InvalidOperationException("The step was said never to pause.");
        }

        var next = IL.DefineLabel();
        BranchToCold(branch, () =>
        {
            beforePause?.Invoke();
            recorder.Add(new Instruction(InstructionKind.Pause, OpCodes.Nop, (int)reason), operand: 0);
            IL.Emit(OpCodes.Br, next);
        });
        IL.MarkLabel(next);
    }

    /// <summary>Takes one from a budget in the <see cref="LaunchContext"/>, and yields when it is spent.</summary>
    protected void Spend(string budget, Action? beforePause = null)
    {
        IL.StoreContextField(budget, () =>
        {
            IL.LoadContextField(budget);
            IL.Int(1);
            IL.Emit(OpCodes.Sub);
        });
        IL.LoadContextField(budget);
        IL.Int(0);
        PauseOn(OpCodes.Ble, Pause.Yielded, beforePause);
    }

    private void PushInitialValue(Variable variable)
    {
        var parameter = kernel.Parameters.IndexOf(variable);
        if (parameter < 0)
        {
            Values.Push(Constant.Of(variable.Type, 0));
            return;
        }

        IL.LoadContextField(nameof(LaunchContext.Arguments));
        IL.Int(parameter * sizeof(ulong));
        IL.Emit(OpCodes.Add);
        IL.Emit(OpCodes.Ldind_I8);
        IL.FromBits(variable.Type);
    }

    private RecordedStep EndStep(int? target)
    {
        var hotLength = recorder.ILOffset;
        while (coldCode.TryDequeue(out var write))
        {
            write();
        }

        return recorder.EndStep(hotLength, target);
    }

    private void WriteStep(FlatStep step)
    {
        switch (step.Kind)
        {
            case StepKind.Run:
                Write(step.Statement);
                break;
            case StepKind.JumpIf or StepKind.JumpUnless:
                Values.Push(((If)step.Statement).Condition);
                Jump(step.Kind == StepKind.JumpIf ? OpCodes.Brtrue : OpCodes.Brfalse);
                break;
            case StepKind.Repeat:
                WriteRepeat((Loop)step.Statement);
                Jump(OpCodes.Br);
                break;
            case StepKind.Jump:
                Jump(OpCodes.Br);
                break;
            case StepKind.Exit:
                WriteExit(step.Statement);
                IL.Return(Pause.Returned);
                break;
        }
    }

    private void Jump(OpCode branch) => recorder.Add(new Instruction(InstructionKind.Jump, branch));

    private void WriteWarpStatement(WarpStatement warp)
    {
        IL.StoreFrameField(nameof(ThreadFrame.WarpOp), () => IL.Int((int)warp.Op));
        var mask = warp.Mask.ConvertTo(ScalarType.I64, ConversionKind.Signed);
        IL.StoreFrameField(nameof(ThreadFrame.WarpMask), () => Values.Push(mask));
        IL.StoreFrameField(nameof(ThreadFrame.WarpValue), () => Values.Push(warp.Value ?? 0));
        IL.StoreFrameField(nameof(ThreadFrame.WarpLane), () => Values.Push(warp.Lane ?? 0));
        PauseOn(OpCodes.Br, Pause.AtWarpStatement);
        if (warp.Target is { } target)
        {
            var result = target.Type == ScalarType.I64 ? nameof(ThreadFrame.WarpMask) : nameof(ThreadFrame.WarpResult);
            Homes.Store(target, () => IL.LoadFrameField(result));
        }
    }
}
