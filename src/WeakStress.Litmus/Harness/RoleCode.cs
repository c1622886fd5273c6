using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>One of the test's threads in the kernel language, for one instance.</summary>
/// <param name="spinsLeft">Backward jumps that the hardware thread may still take in this launch.</param>
/// <param name="zero">See <see cref="FoldingGuard"/>.</param>
internal sealed class RoleCode(KernelBuilder k, LitmusTest test, LitmusThread thread, Variable spinsLeft, Variable zero)
{
    /// <summary>Backward jumps after which an instance is given up, since the thread that it waits for may not be running.</summary>
    public const int SpinsPerInstance = 512;

    private readonly ImmutableArray<ImmutableArray<Instruction>> phases = Phases(thread);
    private readonly Dictionary<string, Variable> registers = [];
    private readonly Dictionary<MemoryInstruction, Variable> addresses = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<Write, Variable> readyValues = new(ReferenceEqualityComparer.Instance);
    private readonly OrderedDictionary<Read, Variable> unobserved = new(ReferenceEqualityComparer.Instance);

    public int MostSpins { get; init; } = SpinsPerInstance;

    /// <summary>1 where the instance was given up.</summary>
    public Variable GaveUp { get; } = new(ScalarType.I32, "gaveUp");

    public ImmutableArray<ControlBarrier> Barriers { get; } = [.. thread.Code.OfType<ControlBarrier>()];

    /// <summary>Only a simulator is given a test with proxies.</summary>
    private ProxyCaches? Caches { get; } = ProxyCaches.AreUsedBy(test) ? new ProxyCaches(test) : null;

    private FoldingGuard Guard =>
        field ??= new FoldingGuard(k, thread, zero, keepsDependencies: test.Dialect == Dialect.Ptx, Register);

    /// <summary>The stretches of code between barriers.</summary>
    public static ImmutableArray<ImmutableArray<Instruction>> Phases(LitmusThread thread)
    {
        List<List<Instruction>> phases =
        [
            [],
        ];
        foreach (var instruction in thread.Code)
        {
            if (instruction is ControlBarrier)
            {
                phases.Add([]);
            }
            else
            {
                phases[^1].Add(instruction);
            }
        }

        return [.. phases.Select(phase => phase.ToImmutableArray())];
    }

    public static bool Loops(IEnumerable<Instruction> code)
    {
        var passed = new HashSet<string>();
        foreach (var instruction in code)
        {
            if (instruction is JumpTarget target)
            {
                passed.Add(target.Label);
            }
            else if (instruction is Jump jump && passed.Contains(jump.Label))
            {
                return true;
            }
        }

        return false;
    }

    public Variable Register(string name) =>
        registers.TryGetValue(name, out var register) ? register : registers[name] = new Variable(ScalarType.I32, name);

    /// <summary>Works out all addresses first, so that nothing stands between the test's accesses.</summary>
    public void Begin(Func<Location, Expr> addressOf, IEnumerable<string> observedRegisters)
    {
        foreach (var accesses in thread.Code.OfType<MemoryInstruction>().GroupBy(access => access.Location))
        {
            var address = addressOf(test.Resolve(accesses.Key));
            foreach (var (earlier, access) in accesses.Index())
            {
                addresses[access] = k.Let(accesses.Key, Guard.Apart(address, earlier));
            }
        }

        // A compiler would put a constant in its register only after the load before it has been issued.
        foreach (var (earlier, later) in thread.Code.Zip(thread.Code.Skip(1)))
        {
            if (earlier is Read && later is Write { Value: Literal literal } write)
            {
                readyValues[write] = k.Let("value", zero + literal.Value);
            }
        }

        foreach (var read in thread.Code.OfType<Read>())
        {
            var isOverwritten = thread.Code.SelectMany(WrittenRegisters).Count(name => name == read.Register) > 1;
            if (isOverwritten || !observedRegisters.Contains(read.Register))
            {
                unobserved[read] = k.Let("loaded", 0);
            }
        }

        Guard.Begin();
        foreach (
            var name in thread
                .Code.SelectMany(WrittenRegisters)
                .Concat(thread.InitialRegisters.Keys.Order(StringComparer.Ordinal))
                .Concat(observedRegisters)
                .Distinct()
        )
        {
            k.Set(Register(name), thread.InitialRegisters.GetValueOrDefault(name));
        }

        if (Loops(thread.Code))
        {
            k.Set(GaveUp, 0);
        }
    }

    /// <param name="isStaged">The device's barrier need not stand where the test's does.</param>
    public void RunPhase(int number, bool isStaged = false)
    {
        // A barrier's own fence is at block scope, so a wider one is put on either side. Outside PTX it is a fence even if it meets nobody.
        bool NeedsFence(Semantics barrier) => barrier.Scope > Scope.Block || (isStaged && test.Dialect != Dialect.Ptx);

        if (number > 0 && Barriers[number - 1].Semantics is var before && NeedsFence(before) && before.Order.Acquires())
        {
            k.Fence(Order.Acquire, before.Scope);
        }

        RunJumps(phases[number]);
        if (number == Barriers.Length)
        {
            Guard.Keep(unobserved.Values);
        }

        if (
            number < Barriers.Length
            && Barriers[number].Semantics is var after
            && NeedsFence(after)
            && after.Order.Releases()
        )
        {
            k.Fence(Order.Release, after.Scope);
        }
    }

    private static IEnumerable<string> WrittenRegisters(Instruction instruction) =>
        instruction switch
        {
            SetRegister set => [set.Register],
            Read read => [read.Register],
            ReadModifyWrite { SuccessRegister: { } success } update => [update.Register, success],
            ReadModifyWrite update => [update.Register],
            _ => [],
        };

    // Each label closes a region that opens at the top, so a forward jump is a break.
    // A backward jump notes its label and goes round a loop, whose first act is to jump forward to it.
    private void RunJumps(ImmutableArray<Instruction> code)
    {
        var targets = code.Index()
            .Where(step => step.Item is JumpTarget)
            .Select(step => (((JumpTarget)step.Item).Label, step.Index))
            .ToList();
        var regions = targets.ToDictionary(target => target.Label, target => new Label(target.Label));
        var resumeAt = new Variable(ScalarType.I32, "resumeAt");
        var spins = new Variable(ScalarType.I32, "spins");
        var again = new Label("again");
        var backward = targets
            .Where(target => code.Skip(target.Index).OfType<Jump>().Any(jump => jump.Label == target.Label))
            .ToList();

        var body = k.Capture(() =>
            backward.ForEach(target => k.BreakIf(resumeAt.Is(target.Index), regions[target.Label]))
        );
        foreach (var (position, instruction) in code.Index())
        {
            body = instruction is JumpTarget target
                ? [new Region(regions[target.Label], body)]
                : body.AddRange(k.Capture(() => Run(instruction, position)));
        }

        if (backward.Count == 0)
        {
            k.AddRange(body);
            return;
        }

        k.Set(resumeAt, -1);
        k.Set(spins, 0);
        k.Add(new Loop(again, [.. body, new Break(again)]));

        void Run(Instruction instruction, int position)
        {
            if (instruction is not Jump jump)
            {
                // A generated test has no file, and sim reorders only accesses that have a site.
                k.Site = instruction.Site ?? new Site(test.Name, 0);
                if (instruction is Read read && Caches?.MayKeepInitial(read) == true)
                {
                    k.If(
                        IsCached(read, position),
                        () => k.Set(Register(read.Register), test.Resolve(read.Location).Initial),
                        () => Execute(read)
                    );
                }
                else
                {
                    Execute(instruction);
                }

                k.Site = null;
                return;
            }

            var target = targets.First(candidate => candidate.Label == jump.Label).Index;
            Guard.NoteBranch(jump.Condition);
            When(jump.Condition, target > position ? () => k.Break(regions[jump.Label]) : () => GoBack(target));
        }

        void GoBack(int target)
        {
            k.If(spins.Is(MostSpins) | spinsLeft.Is(0), () =>
            {
                k.Set(GaveUp, 1);
                k.Break(again);
            });
            k.Set(spins, spins + 1);
            k.Set(spinsLeft, spinsLeft - 1);
            k.Set(resumeAt, target);
            k.Continue(again);
        }
    }

    /// <summary>In about half of the instances, by a hash of the address and of the read's place in the test.</summary>
    private Expr IsCached(Read read, int position)
    {
        const int Odd = -0x61C8_864F;
        var mixed = k.Let(
            "mixed",
            (addresses[read] + Builtin.ThreadIndex + ((test.Threads.IndexOf(thread) << 24) + (position << 16))) * Odd
        );
        return (mixed ^ (mixed >>> 15)) * Odd < 0;
    }

    private void When(Operand? condition, Action action)
    {
        if (condition is null)
        {
            action();
        }
        else
        {
            k.If(condition is Comparison comparison ? Test(comparison) : Value(condition).IsNot(0), action);
        }
    }

    private void Execute(Instruction instruction)
    {
        switch (instruction)
        {
            case SetRegister set:
                k.Set(Register(set.Register), Data(set.Value));
                break;
            case Read read:
                var kept = unobserved.GetValueOrDefault(read);
                k.Add(
                    new Load(
                        kept ?? Register(read.Register),
                        Address(read),
                        AccessOf(
                            read,
                            read.Semantics.Order switch
                            {
                                Order.Release => Order.Relaxed,
                                Order.AcqRel => Order.Acquire,
                                (Order.Plain or Order.Relaxed or Order.Acquire or Order.SeqCst) and var order => order,
                            }
                        )
                    )
                );
                k.AddRange(kept is null ? [] : [new Assign(Register(read.Register), kept)]);
                break;
            case Write write:
                k.Store(
                    Address(write),
                    readyValues.GetValueOrDefault(write) ?? Data(write.Value),
                    AccessOf(
                        write,
                        write.Semantics.Order switch
                        {
                            Order.Acquire => Order.Relaxed,
                            Order.AcqRel => Order.Release,
                            (Order.Plain or Order.Relaxed or Order.Release or Order.SeqCst) and var order => order,
                        }
                    )
                );
                break;
            case ReadModifyWrite update:
                Update(update);
                break;
            case MemoryFence
            {
                Semantics: { Order: not (Order.Plain or Order.Relaxed), Spaces: not Spaces.None } fence
            }:
                k.Fence(fence.Order, fence.Scope, fence.Spaces);
                break;
        }
    }

    private void Update(ReadModifyWrite update)
    {
        // The kernel language gives a failed exchange the acquiring half of its order, so that half must cover the failure order.
        var order = (update.Semantics.Order, update.FailureOrder) switch
        {
            (Order.SeqCst, _) or (_, Order.SeqCst) => Order.SeqCst,
            (var success, { } failure) when failure.Acquires() => success.Releases() ? Order.AcqRel : Order.Acquire,
            (Order.Plain, _) => Order.Relaxed,
            var (success, _) => success,
        };
        var expected = update.Expected is null ? null : k.Let("expected", Data(update.Expected));
        var old = k.Atomic(update.Op, Address(update), Data(update.Value), AccessOf(update, order), expected);
        k.Set(Register(update.Register), old);
        if (update.SuccessRegister is { } succeeded && expected is not null)
        {
            k.Set(Register(succeeded), old.Is(expected).Choose(1, 0));
        }
    }

    private Access AccessOf(MemoryInstruction access, Order order)
    {
        var coherent =
            order == Order.Plain
            && (access.Semantics.Tags.Contains(Tag.Available) || access.Semantics.Tags.Contains(Tag.Visible));
        return new Access(
            test.Resolve(access.Location).Space,
            coherent ? Order.Relaxed : order,
            access.Semantics.Scope,
            Volatile: true
        )
        {
            Reduction = access.Semantics.Tags.Contains(Tag.Reduction),
            Remote = access.Semantics.Tags.Contains(Tag.Remote),
        };
    }

    // The offset is zero in a sound test. Only its dependency is kept, so that no other value can reach another instance's memory.
    private Expr Address(MemoryInstruction access)
    {
        var address = access.Offset is null ? addresses[access] : Guard.After(addresses[access], access.Offset);
        return access is Read ? address : Guard.AfterBranches(address);
    }

    private Expr Data(Operand operand) => Guard.Depending(Value(operand), operand);

    private Compare Test(Comparison comparison) => new(comparison.Op, Value(comparison.Left), Value(comparison.Right));

    private Expr Value(Operand operand) =>
        operand switch
        {
            Literal literal => literal.Value,
            RegisterValue register => Register(register.Name),
            Arithmetic arithmetic => new Binary(arithmetic.Op, Value(arithmetic.Left), Value(arithmetic.Right)),
            Comparison comparison => Test(comparison).Choose(1, 0),
            _ => throw new ArgumentException($"Unknown operand {operand.GetType().Name}.", nameof(operand)),
        };
}
