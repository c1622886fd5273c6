using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>Runs a test of <see cref="RandomPrograms"/> step by step in every order. It shares nothing with the checker.</summary>
/// <param name="buffersStores">Gives each thread x86's store buffer.</param>
internal sealed class Machine(LitmusTest test, bool buffersStores)
{
    public SortedSet<string> FinalStates()
    {
        var start = new State(
            [.. test.Threads.Select(_ => 0)],
            [],
            [.. test.Threads.Select(_ => ImmutableList<(string, int)>.Empty)]
        );
        var (seen, pending, finals) = (
            new HashSet<string>(),
            new Stack<State>([start]),
            new SortedSet<string>(StringComparer.Ordinal)
        );
        while (pending.TryPop(out var state))
        {
            var values = string.Join(
                ' ',
                test.Shown().Select(shown => $"{shown}={state.Values.GetValueOrDefault(shown)};")
            );
            if (
                !seen.Add(
                    $"{string.Join(',', state.Next)} {values} {string.Join('/', state.Buffers.Select(buffer => string.Concat(buffer)))}"
                )
            )
            {
                continue;
            }

            if (
                state.Buffers.All(buffer => buffer.IsEmpty)
                && test.Threads.Select(thread => thread.Code.Length).SequenceEqual(state.Next)
            )
            {
                finals.Add(values);
            }

            foreach (
                var next in Enumerable
                    .Range(0, test.Threads.Length)
                    .SelectMany(thread => new[] { Step(state, thread), Drain(state, thread) })
                    .OfType<State>()
            )
            {
                pending.Push(next);
            }
        }

        return finals;
    }

    private static State Drain(State state, int thread) =>
        state.Buffers[thread] is [var (location, value), ..] buffer
            ? state.With(null, location, value) with
            {
                Buffers = state.Buffers.SetItem(thread, buffer.RemoveAt(0)),
            }
            : null;

    private State Step(State state, int thread)
    {
        var (code, buffer) = (test.Threads[thread].Code, state.Buffers[thread]);
        var after = state with { Next = state.Next.SetItem(thread, state.Next[thread] + 1) };
        return code.ElementAtOrDefault(state.Next[thread]) switch
        {
            null => null,
            MemoryFence or ReadModifyWrite when !buffer.IsEmpty => null,
            ControlBarrier
                when test
                    .Threads.Where(
                        (other, number) => !other.Code.Take(state.Next[number] + 1).OfType<ControlBarrier>().Any()
                    )
                    .Any() => null,
            Read read => after.With(thread, read.Register, Load(read.Location)),
            Write write when buffersStores => after with
            {
                Buffers = state.Buffers.SetItem(thread, buffer.Add((write.Location, Value(write.Value)))),
            },
            Write write => after.With(null, write.Location, Value(write.Value)),
            ReadModifyWrite update => after
                .With(thread, update.Register, Load(update.Location))
                .With(null, update.Location, Updated(update, Load(update.Location))),
            Jump jump when Value(jump.Condition) != 0 => state with
            {
                Next = state.Next.SetItem(thread, code.IndexOf(new JumpTarget(jump.Label))),
            },
            _ => after,
        };

        int Load(string location) =>
            buffer
                .Where(store => store.Location == location)
                .Select(store => store.Value)
                .LastOrDefault(state.Values.GetValueOrDefault(new Observable(null, location)));

        int Updated(ReadModifyWrite update, int old) =>
            update.Op == AtomicOp.Add ? old + Value(update.Value)
            : update.Expected is null || Value(update.Expected) == old ? Value(update.Value)
            : old;

        int Value(Operand operand) =>
            operand switch
            {
                RegisterValue register => state.Values.GetValueOrDefault(new Observable(thread, register.Name)),
                Comparison(CompareOp.Equal, var left, var right) => Value(left) == Value(right) ? 1 : 0,
                _ => ((Literal)operand).Value,
            };
    }

    private sealed record State(
        ImmutableArray<int> Next,
        ImmutableDictionary<Observable, int> Values,
        ImmutableArray<ImmutableList<(string Location, int Value)>> Buffers
    )
    {
        public State With(int? thread, string name, int value) =>
            this with
            {
                Values = Values.SetItem(new Observable(thread, name), value),
            };
    }
}
