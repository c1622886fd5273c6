using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>The machine of Iorga's thesis, with its pools, channels and store buffers, run in every way. It takes code without branches.</summary>
internal sealed class FpgaMachine(LitmusTest test)
{
    private const string WritePool = "writes";
    private const string ReadPool = "reads";

    private readonly Dictionary<string, Instruction> responses = test
        .Threads.SelectMany(thread => thread.Code)
        .Where(step => MessageOf(step) is not null && !FpgaMessage.IsRequest(Tagging.SemanticsOf(step)))
        .ToDictionary(step => MessageOf(step).Name);

    public SortedSet<string> FinalStates()
    {
        SortedSet<string> finals = new(StringComparer.Ordinal);
        HashSet<string> seen = [];
        var pending = new Stack<State>([State.Start]);
        while (pending.TryPop(out var state))
        {
            if (!seen.Add(state.Key()))
            {
                continue;
            }

            if (
                state.Queues.IsEmpty
                && test.Threads.Index().All(entry => state[$"pc{entry.Index}"] == entry.Item.Code.Length)
            )
            {
                var values = test.Shown().Select(shown => state[$"{shown.Thread}:{shown.Name}"]);
                finals.Add(string.Join(' ', values));
            }

            foreach (var next in test.Threads.SelectMany((_, thread) => Steps(state, thread)).Concat(Background(state)))
            {
                pending.Push(next);
            }
        }

        return finals;
    }

    private static FpgaMessage MessageOf(Instruction instruction) => FpgaMessage.Of(Tagging.SemanticsOf(instruction));

    private static int ValueOf(Write write) => ((Literal)write.Value).Value;

    private IEnumerable<State> Steps(State state, int thread)
    {
        var code = test.Threads[thread].Code;
        var buffer = state.Queue($"buffer{thread}").Select(index => (Write)code[int.Parse(index, null)]).ToList();
        if (buffer is [var oldest, ..])
        {
            yield return state.Pop($"buffer{thread}").Set($":{oldest.Location}", ValueOf(oldest));
        }

        var at = state[$"pc{thread}"];
        var after = state.Set($"pc{thread}", at + 1);
        var step = code.ElementAtOrDefault(at);
        var next = step switch
        {
            null => null,
            _ when MessageOf(step) is { } message => OnFpga(after, thread, step, message.Name),
            Write => after.Push($"buffer{thread}", $"{at}"),
            Read read => after.Set(
                $"{thread}:{read.Register}",
                buffer.FindLast(write => write.Location == read.Location) is { } own
                    ? ValueOf(own)
                    : state[$":{read.Location}"]
            ),
            _ => buffer.Count == 0 ? after : null,
        };
        if (next is not null)
        {
            yield return next;
        }
    }

    private State OnFpga(State state, int thread, Instruction step, string name)
    {
        var semantics = Tagging.SemanticsOf(step);
        if (FpgaMessage.IsRequest(semantics))
        {
            return state.Push(responses[name] is Read ? ReadPool : WritePool, name);
        }

        var answered = FpgaMessage.ArrivalOf(semantics) switch
        {
            Arrival.InPlace => Answer(state, name),
            Arrival.Awaited => state[$"answered {name}"] == 1 ? state : null,
            Arrival.Unawaited => state,
        };
        return step is Read read ? answered?.Set($"{thread}:{read.Register}", state[$"value {name}"]) : answered;
    }

    /// <summary>Null where the response cannot come now.</summary>
    private State Answer(State state, string name)
    {
        var channel = MessageOf(responses[name]).Channel;
        var pool = state.Queue(WritePool);
        var isHeld = pool.TakeWhile(older => older != name)
            .Any(older =>
                responses[older] is MemoryFence && (MessageOf(responses[older]).Channel ?? channel) == channel
            );
        var isDrained = Enumerable
            .Range(1, FpgaMessage.Channels)
            .All(each => (channel ?? each) != each || state.Queue($"up{each}").IsEmpty);
        var answered = responses[name] switch
        {
            Read when state.Queue($"down{channel}").FirstOrDefault() == name => state.Pop($"down{channel}"),
            Write when pool.Contains(name) && !isHeld => state.Remove(WritePool, name).Push($"up{channel}", name),
            MemoryFence when pool.FirstOrDefault() == name && isDrained => state.Pop(WritePool),
            _ => null,
        };
        return answered?.Set($"answered {name}", 1);
    }

    private IEnumerable<State> Background(State state)
    {
        foreach (var (name, response) in responses)
        {
            var channel = MessageOf(response).Channel;
            if (
                FpgaMessage.ArrivalOf(Tagging.SemanticsOf(response)) != Arrival.InPlace
                && Answer(state, name) is { } answered
            )
            {
                yield return answered;
            }

            if (state.Queue(ReadPool).Contains(name))
            {
                yield return state.Remove(ReadPool, name).Push($"up{channel}", name);
            }

            if (state.Queue($"up{channel}").FirstOrDefault() == name)
            {
                var arrived = state.Pop($"up{channel}");
                var location = $":{((MemoryInstruction)response).Location}";
                yield return response is Write write
                    ? arrived.Set(location, ValueOf(write))
                    : arrived.Set($"value {name}", state[location]).Push($"down{channel}", name);
            }
        }
    }

    /// <param name="Queues">None is empty.</param>
    private sealed record State(
        ImmutableSortedDictionary<string, int> Numbers,
        ImmutableSortedDictionary<string, ImmutableList<string>> Queues
    )
    {
        public static State Start { get; } =
            new(
                ImmutableSortedDictionary.Create<string, int>(StringComparer.Ordinal),
                ImmutableSortedDictionary.Create<string, ImmutableList<string>>(StringComparer.Ordinal)
            );

        public int this[string name] => Numbers.TryGetValue(name, out var number) ? number : 0;

        public ImmutableList<string> Queue(string name) => Queues.TryGetValue(name, out var queue) ? queue : [];

        public State Set(string name, int value) => this with { Numbers = Numbers.SetItem(name, value) };

        public State Push(string queue, string item) =>
            this with
            {
                Queues = Queues.SetItem(queue, Queue(queue).Add(item)),
            };

        public State Pop(string queue) => Remove(queue, Queue(queue)[0]);

        public State Remove(string queue, string item) =>
            this with
            {
                Queues =
                    Queue(queue).Count == 1 ? Queues.Remove(queue) : Queues.SetItem(queue, Queue(queue).Remove(item)),
            };

        public string Key() =>
            string.Concat(Numbers)
            + string.Concat(Queues.Select(queue => $"{queue.Key}={string.Join(',', queue.Value)};"));
    }
}
