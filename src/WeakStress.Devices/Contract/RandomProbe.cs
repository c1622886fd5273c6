using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

/// <summary>Where a random kernel's threads wait for each other.</summary>
internal enum Meetings
{
    /// <summary>Barriers and warp statements that every thread still running reaches.</summary>
    InStep,

    /// <summary>Barriers under any condition, so that threads meet at different ones.</summary>
    BarriersAnywhere,
    BallotsAnywhere,
}

/// <summary>A seeded random kernel of integer arithmetic, nested jumps, memory and meetings. It has no race, and always ends.</summary>
internal sealed class RandomProbe
{
    private static readonly UnaryOp[] UnaryOps =
    [
        .. Enum.GetValues<UnaryOp>().Where(op => KernelChecker.Accepts(op, ScalarType.I32)),
    ];
    private static readonly BinaryOp[] BinaryOps =
    [
        .. Enum.GetValues<BinaryOp>().Where(op => KernelChecker.Accepts(op, ScalarType.I32)),
    ];

    private readonly Probe probe;
    private readonly KernelBuilder k;
    private readonly Random random;
    private readonly Meetings meetings;
    private readonly Variable[] variables;
    private readonly (Space Space, Expr Address)[] arrays;
    private readonly List<(Label Label, bool IsLoop)> enclosing = [];
    private readonly int checksum;
    private readonly Expr counter;

    private RandomProbe(Probe probe, int seed, Meetings meetings)
    {
        (this.probe, k, random, this.meetings) = (probe, probe.K, new Random(seed), meetings);
        variables = [.. "abcd".Select(name => probe.Input($"{name}", _ => Constant.Of(random.Next() - random.Next())))];
        arrays =
        [
            .. Enum.GetValues<Space>()
                .Select(space => (space, (Expr)k.Let("array", MemoryProbes.OwnBytes(probe, space, 16)))),
        ];
        checksum = probe.Total("the checksum", Constant.Of(0));
        counter = probe.Reserve(Space.Global, 4 * probe.Blocks) + (Builtin.BlockIndex * 4);
    }

    public static void Build(Probe probe, int seed, Meetings meetings = Meetings.InStep) =>
        new RandomProbe(probe, seed, meetings).Build();

    private void Build()
    {
        foreach (var (space, address) in arrays)
        {
            k.For("index", 0, 4, index => k.Store(address + (index * 4), variables[0] + index, new Access(space)));
        }

        for (var phase = 0; phase < 3; phase++)
        {
            k.For("repeat", 0, random.Next(1, 4), _ =>
            {
                Statements(depth: 3);
                if (meetings == Meetings.InStep)
                {
                    MeetInStep();
                }
            });
            probe.Report(
                $"the state after phase {phase}",
                variables.Aggregate((Expr)0, (hash, variable) => (hash * 31) + variable)
            );
        }
    }

    private T Pick<T>(IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    private Expr Value(int depth = 2) =>
        random.Next(depth == 0 ? 3 : 9) switch
        {
            0 => Pick(ArithmeticProbes.Edges(ScalarType.I32)),
            1 or 2 => Pick(variables),
            3 => new Unary(Pick(UnaryOps), Value(depth - 1)),
            4 => Condition(depth - 1).Choose(Value(depth - 1), Value(depth - 1)),
            _ => new Binary(Pick(BinaryOps), Value(depth - 1), Value(depth - 1)),
        };

    private Compare Condition(int depth = 1) =>
        new(Pick(Enum.GetValues<CompareOp>()), Pick(variables) & 7, Value(depth) & 7);

    // Mixing in the old value keeps the threads from all settling on one.
    private void Mix(Expr value)
    {
        var target = Pick(variables);
        k.Set(target, (target * 5) + value);
    }

    private void Statements(int depth)
    {
        for (var count = random.Next(2, 5); count > 0; count--)
        {
            Statement(depth);
        }
    }

    private void Statement(int depth)
    {
        var (space, array) = Pick(arrays);
        switch (random.Next(depth == 0 ? 8 : 13))
        {
            case 0:
                k.Store(array + (Value() & 12), Value(), new Access(space));
                break;
            case 1:
                Mix(k.Load("element", array + (Value() & 12), new Access(space)));
                break;
            case 2:
                k.Atomic(AtomicOp.Add, checksum, Value(), Access.GlobalRelaxed);
                break;
            case 3 when enclosing.Count > 0:
                var (label, isLoop) = Pick(enclosing);
                k.If(Condition(), () => k.Add(isLoop && random.Next(2) == 0 ? new Continue(label) : new Break(label)));
                break;
            case 4 when random.Next(3) == 0:
                k.If((Pick(variables) & 31).Is(random.Next(32)), k.Return);
                break;
            case 5 when meetings == Meetings.BarriersAnywhere:
                CountAtBarrier();
                break;
            case 5 when meetings == Meetings.BallotsAnywhere:
                Mix(probe.Warp(WarpOp.Ballot, -1, Condition()));
                break;
            case 8 or 9:
                k.If(
                    Condition(),
                    () => Statements(depth - 1),
                    random.Next(2) == 0 ? null : () => Statements(depth - 1)
                );
                break;
            case 10:
                k.Region("region", region => Inside(region, isLoop: false, depth));
                break;
            case 11 or 12:
                var left = k.Let("left", Value() & 3);
                k.Loop("loop", loop =>
                {
                    k.BreakIf(left <= 0, loop);
                    k.Set(left, left - 1);
                    Inside(loop, isLoop: true, depth);
                });
                break;
            default:
                Mix(Value());
                break;
        }
    }

    private void Inside(Label label, bool isLoop, int depth)
    {
        enclosing.Add((label, isLoop));
        Statements(depth - 1);
        enclosing.RemoveAt(enclosing.Count - 1);
    }

    private void MeetInStep()
    {
        if (random.Next(2) == 0)
        {
            CountAtBarrier();
            return;
        }

        var (running, source) = (probe.Warp(WarpOp.Ballot, -1, Constant.True), k.Let("source", Value()));
        Mix(((running >>> source) & 1).Is(1).Choose(probe.Warp(WarpOp.Shuffle, -1, Value(), source), running));
    }

    /// <summary>All add to their block's counter, and read it between two barriers, when nobody adds.</summary>
    private void CountAtBarrier()
    {
        k.Atomic(AtomicOp.Add, counter, Value(), Access.GlobalRelaxed);
        k.Barrier();
        Mix(k.Load("count", counter, Access.GlobalRelaxed));
        k.Barrier();
    }
}
