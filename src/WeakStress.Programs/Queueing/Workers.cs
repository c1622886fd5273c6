using System.Collections.Concurrent;

namespace WeakStress.Programs.Queueing;

/// <summary>Threads for work that blocks. The thread pool would let some of it wait for the rest, and its stacks are too small for a compiler.</summary>
internal static class Workers
{
    private const int StackBytes = 16 << 20;

    private static readonly ConcurrentStack<BlockingCollection<Action>> Idle = new();

    public static void Start(Action work)
    {
        if (!Idle.TryPop(out var inbox))
        {
            inbox = [];
            new Thread(() => Serve(inbox), StackBytes) { IsBackground = true, Name = "program" }.UnsafeStart();
        }

        // The limits on parsing and compiling go with the work.
        var context = ExecutionContext.Capture();
        inbox.Add(context is null ? work : () => ExecutionContext.Run(context, _ => work(), null));
    }

    private static void Serve(BlockingCollection<Action> inbox)
    {
        foreach (var work in inbox.GetConsumingEnumerable())
        {
            work();
            Idle.Push(inbox);
        }
    }
}
