using System.Reflection.Emit;
using WeakStress.Base;
using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Jit;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using Label = WeakStress.Ir.Label;

namespace WeakStress.Simulator.Compiling;

/// <summary>Compiles each shared or global access to a call into the simulator, with a chance to be preempted before it.</summary>
internal sealed class SimulatorCompiler : ThreadCompiler
{
    private readonly Kernel kernel;
    private readonly LateAccesses late;
    private readonly ValueUses uses;
    private readonly Dictionary<Statement, AccessPoint> points = new(ReferenceEqualityComparer.Instance);
    private readonly OrderedDictionary<Label, Site?> loops = [];
    private readonly List<Statement> statements = [];
    private readonly HashSet<Statement> guesses;
    private readonly LocalBuilder address;

    /// <param name="marked">The body before the compiler's own statements were put in.</param>
    private SimulatorCompiler(Kernel kernel, ImmutableArray<Statement> marked, LateAccesses late, ValueUses uses)
        : base(kernel, statement =>
            statement is Preemption or Ir.Barrier or Loop
            || (statement is Primitive primitive && !primitive.Op.IsLocal())
            || late.Deadlines.ContainsKey(statement)
        )
    {
        (this.kernel, this.late, this.uses) = (kernel, late, uses);
        guesses = FirstGuesses.In(marked, uses);
        address = IL.DeclareLocal(typeof(int));
        Survey(kernel.Body, PollingLoops.Of(kernel), around: null);
    }

    public static SimulatedKernel Compile(Kernel kernel) =>
        OnDeepStack(() =>
        {
            var late = new LateAccesses();
            var separated = VectorElements.Separate(
                JitKernel.Check(kernel, hasPrimitive: _ => true, isSimulated: true)
            );
            var marked = late.Mark(separated.Body);
            var uses = new ValueUses(separated);
            var suspects = SuspectReads.In(marked, uses);
            var trailing = TrailingFences.In(marked, uses);
            var compiler = new SimulatorCompiler(
                kernel with
                {
                    Body = marked.Rewrite(statement =>
                        statement switch
                        {
                            MemoryStatement read when suspects.Contains(read) =>
                            [
                                new SuspectRead(SuspectReads.NeededScope(read.Access)),
                                .. WithChecksAndPauses(read),
                            ],
                            Fence when trailing.Contains(statement) => [new Preemption(Synchronises: true), statement],
                            _ => WithChecksAndPauses(statement),
                        }
                    ),
                },
                marked,
                late,
                uses
            );
            var program = compiler.Compile();

            var tables = new CodeTables(
                [.. compiler.points.Values.OrderBy(point => point.Number)],
                [.. compiler.statements],
                [.. compiler.loops.Values]
            );
            return new SimulatedKernel(kernel, program, tables);
        });

    protected override void WritePrologue() { }

    protected override void WriteRepeat(Loop loop)
    {
        if (loops.IndexOf(loop.Label) is >= 0 and var number)
        {
            Call(nameof(KernelCalls.Repeat), number);
            PauseOn(OpCodes.Brtrue, Pause.Yielded);
        }
        else
        {
            Spend(nameof(LaunchContext.LoopBudget));
        }
    }

    protected override void WriteExit(Statement statement)
    {
        if (statement.Site is not null)
        {
            NoteStatement(statement);
        }
    }

    protected override void Write(Statement statement)
    {
        switch (statement)
        {
            case Preemption preemption:
                Spend(
                    preemption.Synchronises ? nameof(LaunchContext.AtomicBudget) : nameof(LaunchContext.PlainBudget),
                    preemption.Before is { } next
                        ? () => Call(nameof(KernelCalls.PauseBefore), points[next].Number)
                        : null
                );
                break;
            case Assign assign when late.Deadlines.TryGetValue(assign, out var access):
                WriteDeadline(assign.Target, points[access].Number);
                break;
            case MemoryStatement { Access.Space: Space.Private } memory:
                WritePrivate(memory);
                break;
            case MemoryStatement memory:
                WriteAccess(memory, points[memory]);
                break;
            case Fence or Fail:
                Call(statement is Fence ? nameof(KernelCalls.Fence) : nameof(KernelCalls.Fail), Enlist(statement));
                break;
            case SuspectRead:
                Call(nameof(KernelCalls.BeforeSuspectRead), Enlist(statement));
                break;
            case DivisionByZero:
                Call(nameof(KernelCalls.DivideByZero), Enlist(statement));
                break;
            case Ir.Barrier:
                NoteStatement(statement);
                PauseOn(OpCodes.Br, Pause.AtBarrier);
                break;
            case Primitive { Op: PrimitiveOp.MatrixProduct } element:
                Homes.Store(element.Target!, () => Call(nameof(KernelCalls.MatrixProduct), element.Register));
                break;
            case Primitive { Op: PrimitiveOp.WarpgroupSum, Operands: [var earlier] } sum:
                Homes.Store(sum.Target!, () =>
                    Call(nameof(KernelCalls.WarpgroupSum), sum.Register, () => Values.Push(earlier))
                );
                break;
            case Primitive { Op: PrimitiveOp.WarpgroupFence }:
                break;
            case Primitive primitive:
                WritePrimitive(primitive);
                break;
            case WarpStatement:
                NoteStatement(statement);
                base.Write(statement);
                break;
            default:
                base.Write(statement);
                break;
        }
    }

    // No thread runs between the elements of a vector. So only a reordering tears one, and a failure's cause can be told.
    private static IEnumerable<Statement> WithChecksAndPauses(Statement statement)
    {
        if (DivisionChecks.Before(statement) is { } check)
        {
            yield return check;
        }

        if (
            statement is MemoryStatement { Site: not null, Access.Space: not Space.Private } memory
            && memory.StartsInstruction()
        )
        {
            yield return new Preemption(Synchronises: memory.Access.IsAtomic || memory.Access.Volatile, memory);
        }

        if (
            statement is Primitive { Op: var op }
            && (op.IsMbarrierArrival() || op.IsMbarrierTest() || op.Route() is not null)
        )
        {
            yield return new Preemption(Synchronises: op != PrimitiveOp.Copy);
        }

        yield return statement;

        // Or a seq_cst fence just after the store would nearly always come before the loads that could tear it.
        if (statement is Store { Access.Vector.IsWhole: false } vector && vector.EndsInstruction())
        {
            yield return new Preemption(Synchronises: true);
        }
    }

    private static IEnumerable<MemoryStatement> AccessesIn(Loop loop) =>
        loop.Body.Descendants().OfType<MemoryStatement>().Where(access => access.Access.Space != Space.Private);

    private void Survey(ImmutableArray<Statement> body, HashSet<Label> polling, Loop? around)
    {
        foreach (var statement in body)
        {
            switch (statement)
            {
                case MemoryStatement { Access.Space: not Space.Private } memory:
                    points[memory] = new AccessPoint(points.Count, memory, uses.Of(memory))
                    {
                        IsInPollingLoop = around is not null,
                        IsSpin =
                            around is not null
                            && uses.Of(memory) == ValueUse.Waits
                            && !AccessesIn(around).Skip(1).Any(),
                        Overtaker = late.Overtakers.GetValueOrDefault(memory),
                        MayBePutOff = late.PutOff.Contains(memory),
                        IsFirstGuess = guesses.Contains(memory),
                    };
                    break;
                case Primitive primitive when primitive.Op.IsAsync():
                    foreach (var point in AsyncPoints.Of(primitive, points.Count, around))
                    {
                        points[point.Statement] = point;
                    }

                    break;
                case If branch:
                    Survey([.. branch.Then, .. branch.Else], polling, around);
                    break;
                case Region region:
                    Survey(region.Body, polling, around);
                    break;
                case Loop loop when polling.Contains(loop.Label):
                    loops[loop.Label] = loop.Site
                        ?? loop.Body.Descendants()
                            .FirstOrDefault(inner =>
                                inner is Primitive or MemoryStatement { Access.Space: not Space.Private }
                            )
                            ?.Site;
                    Survey(loop.Body, polling, loop);
                    break;
                case Loop loop:
                    Survey(loop.Body, polling, around);
                    break;
            }
        }
    }

    private int Enlist(Statement statement)
    {
        statements.Add(statement);
        return statements.Count - 1;
    }

    private void NoteStatement(Statement statement) => IL.StoreFrameField(nameof(ThreadFrame.Statement), () =>
        {
            IL.Int(Enlist(statement));
            IL.LoadContextField(nameof(LaunchContext.FirstStatement));
            IL.Emit(OpCodes.Add);
        });

    private void Call(string method, int number, Action? pushRest = null)
    {
        IL.Emit(OpCodes.Ldarg_2);
        IL.Int(number);
        pushRest?.Invoke();
        IL.Call(typeof(KernelCalls), method);
    }

    private void WriteAccess(MemoryStatement memory, AccessPoint point)
    {
        if (memory.AssignedVariable() is { } target)
        {
            Homes.Store(target, () =>
            {
                CallAccess(memory, point);
                IL.FromBits(target.Type);
            });
            return;
        }

        CallAccess(memory, point);
        if (!point.IsSimple)
        {
            IL.Emit(OpCodes.Pop);
        }
    }

    private void CallAccess(MemoryStatement memory, AccessPoint point)
    {
        var operand = (memory as Store)?.Value ?? (memory as Atomic)?.Operand;
        IL.Emit(OpCodes.Ldarg_2);
        IL.Int(point.Number);
        Values.Push(memory.Address.Widened());
        if (!point.IsSimple)
        {
            Values.PushBits(operand);
            Values.PushBits((memory as Atomic)?.Expected);
            IL.Call(typeof(KernelCalls), nameof(KernelCalls.Access));
            return;
        }

        if (operand is not null)
        {
            Values.PushBits(operand);
        }

        IL.Emit(OpCodes.Call, KernelCalls.ForPlain(point));
    }

    private void WriteDeadline(Variable target, int number)
    {
        var onTime = IL.DefineLabel();
        Call(nameof(KernelCalls.IsLate), number);
        IL.Emit(OpCodes.Brfalse, onTime);
        PauseOn(OpCodes.Br, Pause.Yielded);
        Homes.Store(target, () =>
        {
            Call(nameof(KernelCalls.Collect), number);
            IL.FromBits(target.Type);
        });
        IL.MarkLabel(onTime);
    }

    private void WritePrimitive(Primitive primitive)
    {
        foreach (var (index, operand) in primitive.Operands.Index())
        {
            Call(nameof(KernelCalls.SetOperand), index, () => Values.PushBits(operand));
        }

        NoteStatement(primitive);
        IL.Emit(OpCodes.Ldarg_2);
        IL.Call(typeof(KernelCalls), nameof(KernelCalls.Primitive));
        PauseOn(OpCodes.Brtrue, Pause.AtPrimitive);
        if (primitive.Target is { } target)
        {
            Homes.Store(target, () =>
            {
                IL.Emit(OpCodes.Ldarg_2);
                IL.Call(typeof(KernelCalls), nameof(KernelCalls.Result));
                IL.FromBits(target.Type);
            });
        }
    }

    private void WritePrivate(MemoryStatement memory)
    {
        Values.Push(memory.Address);
        IL.Emit(OpCodes.Stloc, address);
        IL.Emit(OpCodes.Ldloc, address);
        IL.Int(Math.Max(0, kernel.PrivateBytes - memory.Bytes + 1));
        BranchToCold(OpCodes.Bge_Un, () =>
        {
            NoteStatement(memory);
            IL.Return(Pause.Trapped);
        });
        if (memory is Load load)
        {
            Homes.Store(load.Target, () =>
            {
                PushPointer();
                IL.Emit(load.LoadCode());
            });
        }
        else
        {
            PushPointer();
            Values.Push(((Store)memory).Value);
            IL.Emit(((Store)memory).StoreCode());
        }

        void PushPointer()
        {
            IL.FrameAddress(PrivateOffset);
            IL.Emit(OpCodes.Ldloc, address);
            IL.Emit(OpCodes.Add);
        }
    }

    /// <summary>Stands before an access as a statement of its own, so that the access's operands survive the pause.</summary>
    private sealed record Preemption(bool Synchronises, MemoryStatement? Before = null) : PlaceholderStatement;
}
