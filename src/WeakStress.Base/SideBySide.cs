using System.Runtime.ExceptionServices;

namespace WeakStress.Base;

/// <summary>Works ahead of a reader on several threads, while the reader sees just what one thread would have given it.</summary>
internal static class SideBySide
{
    /// <summary>
    /// The result for each input, in order. An exception comes in the place of its result. Inputs are taken ahead of the
    /// reader, so taking one must have no effect that matters. When the reader stops, work in hand is cancelled and awaited.
    /// </summary>
    /// <param name="jobs">The threads to use. The reader's own is number 0.</param>
    /// <param name="work">Takes its thread's number, so that each thread can keep things of its own.</param>
    public static IEnumerable<TResult> Select<TInput, TResult>(
        IEnumerable<TInput> inputs,
        int jobs,
        Func<int, TInput, CancellationToken, TResult> work,
        CancellationToken cancellation
    )
    {
        using var pipeline = new Pipeline<TInput, TResult>(inputs.GetEnumerator(), jobs, work, cancellation);
        while (pipeline.TryRead(out var result))
        {
            yield return result;
        }
    }

    private sealed class Pipeline<TInput, TResult> : IDisposable
    {
        /// <summary>Enough to keep a thread busy while another has a slow input.</summary>
        private const int ResultsAheadPerJob = 8;

        private readonly object gate = new();
        private readonly IEnumerator<TInput> inputs;
        private readonly Func<int, TInput, CancellationToken, TResult> work;
        private readonly CancellationTokenSource stop;
        private readonly Queue<Item> items = new();
        private readonly List<Thread> threads = [];
        private readonly int mostAhead;
        private bool isClosed;

        public Pipeline(
            IEnumerator<TInput> inputs,
            int jobs,
            Func<int, TInput, CancellationToken, TResult> work,
            CancellationToken cancellation
        )
        {
            this.inputs = inputs;
            this.work = work;
            stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            mostAhead = ResultsAheadPerJob * jobs;

            // Not the pool's threads, whose timers must go on ticking.
            threads.AddRange(
                Enumerable.Range(1, jobs - 1).Select(job => new Thread(() => WorkAhead(job)) { IsBackground = true })
            );
            threads.ForEach(thread => thread.Start());
        }

        public bool TryRead(out TResult result)
        {
            while (true)
            {
                Item? own;
                lock (gate)
                {
                    if (items.TryPeek(out var first) && first.IsDone)
                    {
                        items.Dequeue();
                        Monitor.PulseAll(gate);
                        first.Failure?.Throw();
                        result = first.Result;
                        return true;
                    }

                    own = TakeInput();
                    if (own is null && items.Count == 0)
                    {
                        result = default!;
                        return false;
                    }

                    if (own is null)
                    {
                        Monitor.Wait(gate);
                        continue;
                    }
                }

                Complete(own, job: 0);
            }
        }

        public void Dispose()
        {
            lock (gate)
            {
                isClosed = true;
                Monitor.PulseAll(gate);
            }

            stop.Cancel();
            threads.ForEach(thread => thread.Join());
            stop.Dispose();
            inputs.Dispose();
        }

        private void WorkAhead(int job)
        {
            while (AwaitInput() is { } item)
            {
                Complete(item, job);
            }
        }

        private Item? AwaitInput()
        {
            lock (gate)
            {
                while (!isClosed && items.Count == mostAhead)
                {
                    Monitor.Wait(gate);
                }

                return TakeInput();
            }
        }

        private Item? TakeInput()
        {
            if (isClosed || items.Count == mostAhead)
            {
                return null;
            }

            isClosed = !inputs.MoveNext();
            if (isClosed)
            {
                return null;
            }

            var item = new Item(inputs.Current);
            items.Enqueue(item);
            return item;
        }

        private void Complete(Item item, int job)
        {
            try
            {
                item.Result = work(job, item.Input, stop.Token);
            }
            catch (Exception failure)
            {
                item.Failure = ExceptionDispatchInfo.Capture(failure);
            }

            lock (gate)
            {
                item.IsDone = true;
                Monitor.PulseAll(gate);
            }
        }

        private sealed class Item(TInput input)
        {
            public TInput Input => input;

            public TResult Result { get; set; } = default!;

            public ExceptionDispatchInfo? Failure { get; set; }

            public bool IsDone { get; set; }
        }
    }
}
