using System.Reflection.Emit;
using System.Runtime.ExceptionServices;
using WeakStress.Base;
using WeakStress.Ir;
using ILLabel = System.Reflection.Emit.Label;

namespace WeakStress.Jit;

/// <summary>
/// Compiles a kernel to one method that runs a thread until it pauses. It knows control flow, variables and warp statements;
/// a device adds what memory accesses, fences, barriers and faults do, and where else a thread pauses.
/// </summary>
internal abstract class ThreadCompiler
{
    public const int MaxPrivateBytes = 512 * 1024;

    private const int CompilerStackBytes = 512 * 1024 * 1024;

    private readonly Kernel kernel;
    private readonly ImmutableArray<FlatStep> steps;
    private readonly Liveness liveness;
    private readonly DynamicMethod method;
    private readonly List<ILLabel> resumePoints = [];
    private readonly Queue<Action> coldCode = new();
    private int current;

    /// <param name="mayPause">Whether the device may pause at this statement; for a loop, on the way back to its top.</param>
    protected ThreadCompiler(Kernel kernel, Func<Statement, bool> mayPause)
    {
        if (kernel.PrivateBytes > MaxPrivateBytes)
        {
            throw new UnsupportedException(
                $"{kernel.PrivateBytes} bytes of private memory (the limit is {MaxPrivateBytes})"
            );
        }

        this.kernel = kernel;
        steps = FlatCode.Of(kernel);
        liveness = new Liveness(steps, step =>
            step.Kind is StepKind.Run or StepKind.Repeat
            && (step.Statement is WarpStatement || mayPause(step.Statement))
        );
        Type[] parameters = [typeof(ThreadFrame*), typeof(LaunchContext*), typeof(object)];

        // Clearing every local would cost each resumption as much as the whole kernel's variables.
        method = new DynamicMethod(
            "weakstress_kernel",
            typeof(Pause),
            parameters,
            GetType().Module,
            skipVisibility: true
        )
        {
            InitLocals = false,
        };
        IL = method.GetILGenerator();
        Homes = new VariableHomes(IL, liveness, TightLoops.Bystanders(steps, liveness));
        Values = new ExpressionWriter(IL, Homes);
    }

    protected ILGenerator IL { get; }

    protected VariableHomes Homes { get; }

    protected ExpressionWriter Values { get; }

    /// <summary>Where private memory starts in the frame.</summary>
    protected int PrivateOffset => Homes.End;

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
        var dispatch = IL.DefineLabel();
        WritePrologue();
        IL.LoadFrameField(nameof(ThreadFrame.ResumePoint));
        IL.Emit(OpCodes.Brtrue, dispatch);
        WriteInitialValues();
        WriteSteps();
        while (coldCode.TryDequeue(out var write))
        {
            write();
        }

        IL.MarkLabel(dispatch);
        if (resumePoints.Count > 0)
        {
            IL.LoadFrameField(nameof(ThreadFrame.ResumePoint));
            IL.Int(1);
            IL.Emit(OpCodes.Sub);
            IL.Emit(OpCodes.Switch, [.. resumePoints]);
        }

        IL.Return(Pause.Stopped);
        return new ThreadProgram(method.CreateDelegate<ThreadStep>(), PrivateOffset + ((kernel.PrivateBytes + 7) & ~7));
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
    protected void PauseOn(OpCode branch, Pause reason)
    {
        var saved = liveness.SavedAt(current);
        var (resume, next) = (IL.DefineLabel(), IL.DefineLabel());
        resumePoints.Add(resume);
        var point = resumePoints.Count;
        BranchToCold(branch, () =>
        {
            foreach (var variable in saved)
            {
                Homes.Save(variable);
            }

            IL.StoreFrameField(nameof(ThreadFrame.ResumePoint), () => IL.Int(point));
            IL.Return(reason);
            IL.MarkLabel(resume);
            foreach (var variable in saved)
            {
                Homes.Restore(variable);
            }

            IL.Emit(OpCodes.Br, next);
        });
        IL.MarkLabel(next);
    }

    /// <summary>Takes one from a budget in the <see cref="LaunchContext"/>, and yields when it is spent.</summary>
    protected void Spend(string budget)
    {
        IL.StoreContextField(budget, () =>
        {
            IL.LoadContextField(budget);
            IL.Int(1);
            IL.Emit(OpCodes.Sub);
        });
        IL.LoadContextField(budget);
        IL.Int(0);
        PauseOn(OpCodes.Ble, Pause.Yielded);
    }

    private void WriteInitialValues()
    {
        foreach (var variable in liveness.Ranges.Where(range => range.AtEntry).Select(range => range.Variable))
        {
            Homes.Store(variable, () =>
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
            });
        }
    }

    private void WriteSteps()
    {
        var labels = steps
            .Select(step => step.Target)
            .Where(target => target >= 0)
            .Distinct()
            .ToDictionary(target => target, _ => IL.DefineLabel());
        for (current = 0; current < steps.Length; current++)
        {
            if (labels.TryGetValue(current, out var label))
            {
                IL.MarkLabel(label);
            }

            var (kind, statement, target) = steps[current];
            switch (kind)
            {
                case StepKind.Run:
                    Write(statement);
                    break;
                case StepKind.JumpIf or StepKind.JumpUnless:
                    Values.Push(((If)statement).Condition);
                    IL.Emit(kind == StepKind.JumpIf ? OpCodes.Brtrue : OpCodes.Brfalse, labels[target]);
                    break;
                case StepKind.Repeat:
                    WriteRepeat((Loop)statement);
                    IL.Emit(OpCodes.Br, labels[target]);
                    break;
                case StepKind.Jump:
                    IL.Emit(OpCodes.Br, labels[target]);
                    break;
                default:
                    WriteExit(statement);
                    IL.Return(Pause.Returned);
                    break;
            }
        }
    }

    private void WriteWarpStatement(WarpStatement warp)
    {
        IL.StoreFrameField(nameof(ThreadFrame.WarpOp), () => IL.Int((int)warp.Op));
        IL.StoreFrameField(nameof(ThreadFrame.WarpMask), () => Values.Push(warp.Mask));
        IL.StoreFrameField(nameof(ThreadFrame.WarpValue), () => Values.Push(warp.Value ?? 0));
        IL.StoreFrameField(nameof(ThreadFrame.WarpLane), () => Values.Push(warp.Lane ?? 0));
        PauseOn(OpCodes.Br, Pause.AtWarpStatement);
        if (warp.Target is { } target)
        {
            Homes.Store(target, () => IL.LoadFrameField(nameof(ThreadFrame.WarpResult)));
        }
    }
}
