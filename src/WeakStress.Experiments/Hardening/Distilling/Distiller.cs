using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator.Analyses.Tracing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>
/// Writes an excerpt as a PTX litmus test, with the fences and orders of one variant. The writes to a location store
/// 1, 2, 3 and so on, so the condition says which write each read sees.
/// </summary>
internal sealed class Distiller(Excerpt excerpt, Strengths strengths, Func<TracedThread, ControlDependence> controlOf)
{
    public const int MostThreads = 8;

    /// <summary>Each doubles the oracle's work, and to leave one out only allows more.</summary>
    private const int MostBranches = 3;
    private const int FirstFlagRegister = 100;
    private const string End = "END";

    private readonly List<Proposition> condition = [];
    private readonly List<int> blocks = [.. excerpt.Threads.Select(thread => thread.Key.Block).Distinct()];
    private readonly List<int> devices = [.. excerpt.Threads.Select(thread => thread.Key.Device).Distinct()];
    private readonly List<int> clusters =
    [
        .. excerpt.Threads.Select(thread => thread.Key.Cluster).OfType<int>().Distinct(),
    ];
    private readonly Dictionary<TraceStep, string> barriers = [];
    private readonly SortedSet<string> flags = new(StringComparer.Ordinal);
    private int branches;

    /// <exception cref="UnsupportedException">It has too many threads, or PTX cannot say what it does.</exception>
    public LitmusTest Distil()
    {
        if (excerpt.Threads.Length > MostThreads)
        {
            throw new UnsupportedException($"a route through more than {MostThreads} threads");
        }

        ImmutableArray<LitmusThread> threads = [.. excerpt.Threads.Select(ThreadOf)];
        foreach (var accesses in excerpt.Locations)
        {
            // The reads of updates already say in which order those come.
            var writes = accesses.FindAll(access => access.Writes);
            if (writes.Count > 1 && writes.Exists(write => !excerpt.Reads(write) || excerpt.IsReduction(write)))
            {
                condition.Add(new HasValue(new Observable(null, NameOf(writes[0])), writes.Count));
            }
        }

        return new LitmusTest(
            "distilled",
            Dialect.Ptx,
            [
                .. excerpt.Locations.Select(all => new Location(NameOf(all[0]), Space: SpaceOf(all))),
                .. flags.Select(flag => new Location(flag)),
            ],
            threads,
            Quantifier.Exists,
            new Conjunction([.. condition])
        );
    }

    /// <summary>Header lines that lead from the test back to the source.</summary>
    public ImmutableDictionary<string, string> Legend()
    {
        var legend = ImmutableDictionary.CreateBuilder<string, string>();
        foreach (var (number, thread) in excerpt.Threads.Index())
        {
            var sites = string.Join(", ", thread.Select(step => step.Statement.Site?.Brief() ?? "a launch's start"));
            var launch = excerpt.Conflict.Graph.Trace.Kernels is { Length: > 1 } kernels
                ? $"{KernelNames.CommentText(kernels[thread.Key.Launch].Name)}, "
                : "";
            legend[$"Thread{number}"] =
                $"{launch}block {thread.Key.BlockInLaunch}, thread {thread.Key.Index}, at {sites}";
        }

        foreach (var access in excerpt.Locations.Select(accesses => accesses[0]))
        {
            legend[$"Location_{NameOf(access)}"] = access.Location!.Name ?? "unnamed";
        }

        return legend.ToImmutable();
    }

    // A test's shared memory is one block's alone. The model treats the spaces alike.
    private static Space SpaceOf(List<TraceStep> accesses) =>
        accesses.TrueForAll(access => access.Thread.Block == accesses[0].Thread.Block)
            ? accesses[0].Location!.Space
            : Space.Global;

    private List<TraceStep> NeighboursOf(TraceStep access) =>
        excerpt.Locations.First(accesses => accesses[0].Location == access.Location);

    private string NameOf(TraceStep access) => $"x{excerpt.Locations.IndexOf(NeighboursOf(access))}";

    private int ValueBefore(TraceStep access) =>
        NeighboursOf(access).TakeWhile(other => other != access).Count(other => other.Writes);

    private LitmusThread ThreadOf(IGrouping<TracedThread, TraceStep> thread, int number)
    {
        List<Instruction> code = [];
        List<TraceStep> steps = [.. thread];
        foreach (var (position, step) in steps.Index())
        {
            var register = $"r{position}";
            code.AddRange(
                step switch
                {
                    { Statement: Primitive } => MeetingOf(step, thread.Key, number),
                    { Location: null } => BarrierOf(step),
                    _ => [AccessOf(step, register)],
                }
            );
            var next = steps.ElementAtOrDefault(position + 1);
            if (step.Location is not null && excerpt.Reads(step) && !excerpt.IsReduction(step))
            {
                condition.Add(new HasValue(new Observable(number, register), ValueBefore(step)));
                code.AddRange(BranchOn(step, register, next));
            }

            code.AddRange(next is null ? [] : FencesBetween(thread.Key, step, next));
        }

        if (code.Exists(instruction => instruction is Jump))
        {
            code.Add(new JumpTarget(End));
        }

        var placement = new Litmus.Syntax.Placement(
            devices.IndexOf(thread.Key.Device),
            0,
            blocks.IndexOf(thread.Key.Block),
            number
        )
        {
            Cluster = thread.Key.Cluster is { } cluster ? clusters.IndexOf(cluster) : null,
        };
        return new LitmusThread(placement, [.. code], ImmutableDictionary<string, int>.Empty);
    }

    private Instruction[] BranchOn(TraceStep read, string register, TraceStep? next)
    {
        if (
            next?.Location is null
            || branches == MostBranches
            || !controlOf(read.Thread).Guards(read.Statement, next.Statement)
        )
        {
            return [];
        }

        branches++;
        var differs = new Comparison(CompareOp.NotEqual, new RegisterValue(register), new Literal(ValueBefore(read)));
        return [new Jump(End, differs)];
    }

    /// <summary>Each meeting is a flag of its own, which the one thread sets and the other sees.</summary>
    private List<Instruction> MeetingOf(TraceStep step, TracedThread thread, int number)
    {
        List<Instruction> code = [];
        foreach (var (index, hop) in excerpt.Meetings.Index())
        {
            if (strengths.Of(hop.Exit.Statement) is not { } exit || strengths.Of(hop.Entry.Statement) is not { } entry)
            {
                continue;
            }

            var flag = $"met{index}";
            flags.Add(flag);
            if (hop.Sender == thread && hop.Exit == step)
            {
                var order = exit.Order == Order.Relaxed ? Order.Relaxed : Order.Release;
                code.Add(new Write(flag, new Literal(1), new Semantics(order, exit.Scope)));
            }
            else if (hop.Receiver == thread && hop.Entry == step)
            {
                var register = $"r{FirstFlagRegister + index}";
                code.Add(new Read(register, flag, new Semantics(Order.Acquire, entry.Scope)));
                condition.Add(new HasValue(new Observable(number, register), 1));
            }
        }

        return code;
    }

    private Instruction[] BarrierOf(TraceStep barrier)
    {
        if (strengths.Of(barrier, excerpt.Conflict.Space) is null)
        {
            return [];
        }

        // Only the threads that name an instance meet at it, so it serves for a warp's barrier too.
        barriers.TryAdd(barrier, $"{barriers.Count}");
        return [new ControlBarrier(barriers[barrier], new Semantics(Order.AcqRel, Scope.Block))];
    }

    private Instruction AccessOf(TraceStep access, string register)
    {
        var (order, scope, _) = strengths.Of(access.Statement)!.Value;
        var reads = excerpt.Reads(access);

        // The trace has the fence that goes before a seq_cst access.
        var kept = (reads && order.Acquires(), access.Writes && order.Releases()) switch
        {
            (true, true) => Order.AcqRel,
            (true, false) => Order.Acquire,
            (false, true) => Order.Release,
            (false, false) => order == Order.Plain ? Order.Plain : Order.Relaxed,
        };
        var semantics = new Semantics(kept, kept == Order.Plain ? Scope.System : InPtx(scope));
        var value = new Literal(ValueBefore(access) + 1);
        return (reads, access.Writes) switch
        {
            (true, true) when excerpt.IsReduction(access) => new ReadModifyWrite(
                $"#{register}",
                NameOf(access),
                AtomicOp.Add,
                new Literal(1),
                semantics with
                {
                    Tags = [Tag.Reduction],
                }
            ),
            (true, true) => new ReadModifyWrite(register, NameOf(access), AtomicOp.Exchange, value, semantics),
            (true, false) => new Read(register, NameOf(access), semantics),
            (false, _) => new Write(NameOf(access), value, semantics),
        };
    }

    // A fence that does not name the conflict's space orders nothing of it, and PTX's fences name none. So it is left out.
    private IEnumerable<Instruction> FencesBetween(TracedThread thread, TraceStep one, TraceStep next) =>
        excerpt
            .Conflict.Graph.StepsOf(thread, one.Index + 1)
            .TakeWhile(step => step.Index < next.Index)
            .Where(step => step.Statement is Fence)
            .Select(fence => strengths.Of(fence, excerpt.Conflict.Space))
            .OfType<Strength>()
            .Select(fence => (fence.Order, Scope: InPtx(fence.Scope)))
            .Distinct()
            .Select(fence => new MemoryFence(new Semantics(fence.Order, fence.Scope)));

    private Scope InPtx(Scope scope)
    {
        var warps = excerpt.Threads.Select(thread => (thread.Key.Block, thread.Key.Warp)).Distinct();
        if (scope == Scope.Subgroup && warps.Count() > blocks.Count)
        {
            throw new UnsupportedException("subgroup scope, which PTX does not have");
        }

        return scope == Scope.Subgroup ? Scope.Block : scope;
    }
}
