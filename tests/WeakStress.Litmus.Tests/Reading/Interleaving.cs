using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Reading;

/// <summary>One sequentially consistent run of a test, in an order that the seed and the accesses alone decide. Barriers do not wait.</summary>
internal sealed class Interleaving
{
    private const int MaxEvents = 200;

    private readonly LitmusTest test;
    private readonly Dictionary<Observable, int> values = [];
    private readonly List<string> barriers = [];

    public Interleaving(LitmusTest test, int seed = 0)
    {
        this.test = test;
        var random = new Random(seed);
        var running = test.Threads.Select((_, number) => Run(number).GetEnumerator()).ToList();
        while (running.Count > 0 && Events.Count < MaxEvents)
        {
            var thread = running[random.Next(running.Count)];
            if (thread.MoveNext())
            {
                Events.Add(thread.Current);
            }
            else
            {
                running.Remove(thread);
            }
        }
    }

    /// <summary>All that a memory model could see of each access, fence and barrier, but for its dependencies.</summary>
    public List<string> Events { get; } = [];

    public int ValueOf(Observable observable) =>
        values.TryGetValue(observable, out var value) ? value
        : observable.Thread is { } thread ? test.Threads[thread].InitialRegisters.GetValueOrDefault(observable.Name)
        : test.Resolve(observable.Name).Initial;

    private IEnumerable<string> Run(int thread)
    {
        var code = test.Threads[thread].Code;
        for (int at = 0, steps = 0; at < code.Length && steps < 100_000; at++, steps++)
        {
            switch (code[at])
            {
                case SetRegister set:
                    values[new(thread, set.Register)] = Evaluate(thread, set.Value);
                    break;
                case Jump jump when Evaluate(thread, jump.Condition ?? new Literal(1)) != 0:
                    at = code.IndexOf(code.OfType<JumpTarget>().Single(target => target.Label == jump.Label));
                    break;
                case MemoryInstruction access:
                    yield return $"P{thread} {Perform(thread, access)} {Describe(access.Semantics)}{(access.Offset is null ? "" : " offset")}";
                    break;
                case MemoryFence fence:
                    yield return $"P{thread} fence {Describe(fence.Semantics)}";
                    break;
                case ControlBarrier barrier:
                    barriers.Add(barrier.Instance);
                    var operands = new[] { barrier.Id, barrier.Quorum }
                        .OfType<Operand>()
                        .Select(operand => $" {Evaluate(thread, operand)}");
                    yield return $"P{thread} {(barrier.Waits ? "barrier" : "arrive")} {barriers.IndexOf(barrier.Instance)}{string.Concat(operands)} {Describe(barrier.Semantics)}";
                    break;
            }
        }
    }

    private string Perform(int thread, MemoryInstruction access)
    {
        var location = new Observable(null, test.Resolve(access.Location).Name);
        var old = ValueOf(location);
        switch (access)
        {
            case Read read:
                return $"read {access.Location}={values[new(thread, read.Register)] = old}";
            case Write write:
                return $"write {access.Location}={values[location] = Evaluate(thread, write.Value)}";
            default:
                var update = (ReadModifyWrite)access;
                var succeeds = update.Expected is null || Evaluate(thread, update.Expected) == old;
                values[location] = succeeds ? Apply(update.Op, old, Evaluate(thread, update.Value)) : old;
                values[new(thread, update.Register)] = old;
                values[new(thread, update.SuccessRegister ?? "")] = succeeds ? 1 : 0;
                var failure =
                    $"{(update.MayFailSpuriously ? " weak" : "")}{(update.FailureOrder is { } order ? $" else {order.Name()}" : "")}";
                return $"{update.Op} {access.Location}={old}>{values[location]}{failure}";
        }
    }

    private static string Describe(Semantics semantics) =>
        string.Join(
            '.',
            [
                semantics.Order.Name(),
                semantics.Scope.Name(),
                .. semantics.Tags.Order(StringComparer.Ordinal),
                .. semantics.Spaces == Spaces.All ? [] : new[] { $"{semantics.Spaces}" },
            ]
        );

    private static int Apply(AtomicOp op, int old, int value) =>
        op switch
        {
            AtomicOp.Exchange or AtomicOp.CompareExchange => value,
            AtomicOp.MinUnsigned => (int)Math.Min((uint)old, (uint)value),
            AtomicOp.MaxUnsigned => (int)Math.Max((uint)old, (uint)value),
            AtomicOp.IncrementWrap => (uint)old >= (uint)value ? 0 : old + 1,
            AtomicOp.DecrementWrap => old == 0 || (uint)old > (uint)value ? value : old - 1,
            _ => Apply(Enum.Parse<BinaryOp>(op.ToString()), old, value),
        };

    private static int Apply(BinaryOp op, int left, int right) =>
        op switch
        {
            BinaryOp.Add => left + right,
            BinaryOp.Sub => left - right,
            BinaryOp.Mul => left * right,
            BinaryOp.Div => right == 0 ? 0 : (int)((long)left / right),
            BinaryOp.Rem => right == 0 ? left : (int)((long)left % right),
            BinaryOp.And => left & right,
            BinaryOp.Or => left | right,
            BinaryOp.Xor => left ^ right,
            BinaryOp.Min => Math.Min(left, right),
            BinaryOp.Max => Math.Max(left, right),
            BinaryOp.ShiftLeft => left << right,
            BinaryOp.ShiftRight => left >> right,
            _ => throw new InvalidOperationException($"No reader gives {op}."),
        };

    private static bool Holds(CompareOp op, int left, int right) =>
        op switch
        {
            CompareOp.Equal => left == right,
            CompareOp.NotEqual => left != right,
            CompareOp.Less => left < right,
            CompareOp.LessOrEqual => left <= right,
            CompareOp.LessUnsigned => (uint)left < (uint)right,
            _ => (uint)left <= (uint)right,
        };

    private int Evaluate(int thread, Operand operand) =>
        operand switch
        {
            RegisterValue register => ValueOf(new Observable(thread, register.Name)),
            Arithmetic(var op, var left, var right) => Apply(op, Evaluate(thread, left), Evaluate(thread, right)),
            Comparison(var op, var left, var right) => Holds(op, Evaluate(thread, left), Evaluate(thread, right))
                ? 1
                : 0,
            _ => ((Literal)operand).Value,
        };
}
