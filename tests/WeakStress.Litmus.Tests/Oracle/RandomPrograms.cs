using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>Small tests with branches, spin loops, read-modify-writes and barriers, that show every register and location.</summary>
internal sealed class RandomPrograms(Dialect dialect, int seed)
{
    private readonly Random random = new(seed);

    private bool MayRace => seed % 2 == 0;

    public bool HasBarriers { get; init; }

    public LitmusTest Next()
    {
        var count = random.Next(2, 4);
        var meet = HasBarriers && random.Next(3) == 0;
        LitmusThread[] threads =
        [
            .. Enumerable
                .Range(0, count)
                .Select(thread => new LitmusThread(
                    new Placement(0, 0, meet ? 0 : random.Next(2), thread),
                    Code(random.Next(2, 6 - count), meet),
                    ImmutableDictionary<string, int>.Empty
                )),
        ];
        var registers = threads.SelectMany(
            (thread, number) =>
                thread
                    .Code.Select(instruction =>
                        (instruction as Read)?.Register ?? (instruction as ReadModifyWrite)?.Register
                    )
                    .OfType<string>()
                    .Select(name => new Observable(number, name))
        );
        return new LitmusTest(
            $"seed{seed}",
            dialect,
            [new Location("x"), new Location("y")],
            [.. threads],
            Quantifier.Exists,
            new Truth(true)
        )
        {
            AlsoShown = [.. registers, new Observable(null, "x"), new Observable(null, "y")],
        };
    }

    /// <summary>The test with one more fence in each thread.</summary>
    public LitmusTest WithFences(LitmusTest test) =>
        test with
        {
            Threads =
            [
                .. test.Threads.Select(thread =>
                    thread with
                    {
                        Code = thread.Code.Insert(random.Next(1, thread.Code.Length), Fence()),
                    }
                ),
            ],
        };

    private ImmutableArray<Instruction> Code(int accesses, bool meet)
    {
        var (steps, earlier) = (new List<Instruction[]>(), (Operand)new Literal(1));
        var first = random.Next(2);
        for (var number = 0; number < accesses; number++)
        {
            var (location, register, label) = (
                (first + number + (random.Next(5) / 4)) % 2 == 0 ? "x" : "y",
                $"r{number}",
                $"L{number}"
            );
            var (value, kind) = (new Literal(random.Next(1, 3)), random.Next(20));
            var (load, store) = (
                new Read(register, location, Access(Order.Acquire)),
                new Write(location, value, Access(Order.Release))
            );
            steps.Add(
                kind switch
                {
                    < 6 => [load],
                    6 =>
                    [
                        new JumpTarget(label),
                        load,
                        new Jump(label, new Comparison(CompareOp.Equal, new RegisterValue(register), new Literal(0))),
                    ],
                    7 => [new ReadModifyWrite(register, location, AtomicOp.Add, value, Update())],
                    8 => [new ReadModifyWrite(register, location, AtomicOp.Exchange, value, Update())],
                    9 =>
                    [
                        new ReadModifyWrite(
                            register,
                            location,
                            AtomicOp.CompareExchange,
                            value,
                            Update(),
                            new Literal(random.Next(2))
                        ),
                    ],
                    10 => [new Jump(label, earlier), store, new JumpTarget(label)],
                    11 => [store with { Value = earlier }],
                    12 => [Fence(), store],
                    _ => [store],
                }
            );
            earlier = kind < 10 ? new RegisterValue(register) : earlier;
        }

        steps.Insert(
            random.Next(steps.Count + 1),
            meet ? [new ControlBarrier("0", Ordered(Order.AcqRel) with { Scope = Scope.Block })] : []
        );
        return [.. steps.SelectMany(step => step)];
    }

    private MemoryFence Fence() =>
        new(
            dialect switch
            {
                Dialect.X86 => Ordered(Order.SeqCst),
                Dialect.Ptx => Ordered(Order.AcqRel, Order.SeqCst),
                Dialect.Vulkan => Ordered(Order.Acquire, Order.Release, Order.AcqRel),
                _ => Ordered(Order.Acquire, Order.Release, Order.AcqRel, Order.SeqCst),
            }
        );

    private Semantics Access(Order direction) =>
        dialect == Dialect.X86
            ? Ordered(direction)
            : Ordered(MayRace ? Order.Plain : Order.Relaxed, Order.Relaxed, Order.Relaxed, Order.Relaxed, direction);

    private Semantics Update() => dialect == Dialect.X86 ? Ordered(Order.SeqCst) : Ordered(Order.Relaxed, Order.AcqRel);

    private Semantics Ordered(params Order[] orders)
    {
        var order = orders[random.Next(orders.Length)];
        return dialect is Dialect.X86 or Dialect.C11
            ? new Semantics(order)
            : new Semantics(
                order,
                MayRace && random.Next(3) == 0 ? Scope.Block : Scope.Device,
                dialect != Dialect.Vulkan ? []
                    : order > Order.Relaxed ? [Tag.StorageClass(0), Tag.OrdersStorageClass(0)]
                    : [Tag.StorageClass(0)]
            );
    }
}
