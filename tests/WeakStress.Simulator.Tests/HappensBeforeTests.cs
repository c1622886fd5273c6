using CsCheck;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Tests;

/// <summary>Compares the clocks with a graph of events, in which an edge is drawn for each rule of the PTX manual.</summary>
public sealed class HappensBeforeTests
{
    private const int Blocks = 2;
    private const int BlockSize = 34;

    /// <summary>Two lanes of each of a block's two warps. The second warp has no others, so its barrier is a whole one.</summary>
    private static readonly int[] Indices = [0, 1, 32, 33];

    private static readonly Gen<Event> AnyEvent = Gen.Select(
        Gen.Frequency((3, Kind.Write), (4, Kind.Read), (6, Kind.Fence), (1, Kind.Barrier), (1, Kind.WarpBarrier)),
        Gen.Int[0, (Blocks * Indices.Length) - 1],
        Gen.OneOf(Order.Acquire, Order.Release, Order.AcqRel, Order.SeqCst),
        Gen.OneOf(Scope.Subgroup, Scope.Block, Scope.Device, Scope.Device),
        Gen.Int[0, 1000],
        (kind, thread, order, scope, pick) => new Event(kind, thread, order, scope, pick)
    );

    private static readonly CodeTables Kernel = Compile().Tables;
    private static readonly ThreadIds Ids = new(BlockSize, Blocks);

    private enum Kind
    {
        Write,
        Read,
        Fence,
        Barrier,
        WarpBarrier,
    }

    [Fact]
    public void A_thread_knows_just_the_events_from_which_a_path_leads_to_it()
    {
        var acrossBlocks = 0;
        Seeded.Check(AnyEvent.Array[10, 60], 300, events =>
        {
            var run = new Run();
            Array.ForEach(events, run.Add);
            foreach (
                var (thread, node) in Enumerable
                    .Range(0, Blocks * Indices.Length)
                    .SelectMany(_ => run.Nodes, (thread, node) => (thread, node))
            )
            {
                var expected = run.Before[thread].Contains(node);
                Assert.Equal(expected, run.Knows(thread, node));
                acrossBlocks += expected && Distance(thread, node.Event.Thread) == Scope.Device ? 1 : 0;
            }
        });
        Assert.InRange(acrossBlocks, 1000, int.MaxValue);
    }

    private static int IdOf(int thread) => Ids.Of(thread / Indices.Length, Indices[thread % Indices.Length]);

    private static Scope Distance(int one, int other) => Ids.Distance(IdOf(one), IdOf(other));

    private static SimulatedKernel Compile()
    {
        var k = new KernelBuilder();
        k.Atomic(AtomicOp.Exchange, ReservedMemory.Bytes, 1, Access.GlobalRelaxed);
        Array.ForEach([Scope.Subgroup, Scope.Block, Scope.Device], scope => k.Fence(Order.SeqCst, scope));
        return SimulatorCompiler.Compile(k.Build("scopes", BlockSize));
    }

    /// <param name="Pick">Which write a read sees.</param>
    private sealed record Event(Kind Kind, int Thread, Order Order, Scope Scope, int Pick);

    private sealed class Node(Event step, uint time, HashSet<Node> before)
    {
        public Event Event => step;

        public uint Time => time;

        public HashSet<Node> Before => before;

        public Node Source { get; set; }

        public Publication Carried { get; set; }
    }

    private sealed class Run
    {
        private readonly HappensBefore order = new(Ids, Kernel);
        private readonly Agent[][] blocks = [.. Enumerable.Range(0, Blocks).Select(NewBlock)];

        public List<Node> Nodes { get; } = [];

        public HashSet<Node>[] Before { get; } =
        [.. Enumerable.Range(0, Blocks * Indices.Length).Select(_ => new HashSet<Node>())];

        public bool Knows(int thread, Node node) =>
            order.Knows(AgentOf(thread), Space.Global, IdOf(node.Event.Thread), node.Time);

        public void Add(Event step)
        {
            var agent = AgentOf(step.Thread);
            var block = blocks[step.Thread / Indices.Length];
            switch (step.Kind)
            {
                case Kind.Write:
                    order.Now++;
                    Record(step).Carried = order.Publish(agent, Kernel.Points[0], 0);
                    break;
                case Kind.Read:
                    order.Now++;
                    var writes = Nodes.FindAll(node => node.Event.Kind == Kind.Write);
                    var source = writes.Count == 0 ? null : writes[step.Pick % writes.Count];
                    order.Observe(agent, Kernel.Points[0], 0, source?.Carried);
                    Record(step).Source = source;
                    break;
                case Kind.Fence:
                    order.Fence(agent, step.Order, step.Scope, Spaces.All);
                    Synchronise(step);
                    Record(step);
                    break;
                case Kind.Barrier:
                    order.Barrier(block, Spaces.All);
                    Meet(step.Thread, Scope.Block);
                    break;
                case Kind.WarpBarrier:
                    order.WarpBarrier(Ids.Index(agent.Id) < 32 ? block.AsSpan(0, 32) : block.AsSpan(32), lanes: 0b11);
                    Meet(step.Thread, Scope.Subgroup);
                    break;
            }
        }

        private static Agent[] NewBlock(int index)
        {
            var block = new BlockOrder { Index = index };
            WarpOrder[] warps = [new(), new()];
            return
            [
                .. Enumerable
                    .Range(0, BlockSize)
                    .Select(thread => new Agent(block, warps[thread / 32]) { Id = Ids.Of(index, thread) }),
            ];
        }

        private Agent AgentOf(int thread) => blocks[thread / Indices.Length][Indices[thread % Indices.Length]];

        private Node Record(Event step)
        {
            Nodes.Add(new Node(step, order.Now, [.. Before[step.Thread]]));
            Before[step.Thread].Add(Nodes[^1]);
            return Nodes[^1];
        }

        private void Synchronise(Event fence)
        {
            var observed = Nodes
                .Where(read => read.Event.Thread == fence.Thread && read.Source is not null)
                .Select(read => read.Source)
                .ToList();
            foreach (var earlier in Nodes.Where(node => node.Event.Kind == Kind.Fence))
            {
                var (_, thread, itsOrder, itsScope, _) = earlier.Event;
                var distance = Distance(thread, fence.Thread);
                var areMorallyStrong = itsScope >= distance && fence.Scope >= distance;
                var handsOver =
                    itsOrder.Releases()
                    && fence.Order.Acquires()
                    && observed.Exists(write => write.Event.Thread == thread && write.Time > earlier.Time);
                if (areMorallyStrong && (handsOver || (itsOrder, fence.Order) is (Order.SeqCst, Order.SeqCst)))
                {
                    Before[fence.Thread].UnionWith([earlier, .. earlier.Before]);
                }
            }
        }

        private void Meet(int thread, Scope scope)
        {
            var members = Enumerable.Range(0, Before.Length).Where(other => Distance(thread, other) <= scope).ToList();
            var common = members.SelectMany(member => Before[member]).ToList();
            members.ForEach(member => Before[member].UnionWith(common));
        }
    }
}
