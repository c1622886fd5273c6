using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator.Verifying;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>A litmus test as a job for the search, with one launch for each of its blocks and nothing added that orders them. Threads that share their very code share a launch.</summary>
internal sealed class SearchedLitmus : IDisposable
{
    private readonly LitmusTest test;
    private readonly List<Observable> cells;
    private readonly byte[] memory;
    private readonly SearchedJob job;
    private readonly LitmusBarriers barriers;

    /// <param name="barriers">Null where each is for a whole block.</param>
    public SearchedLitmus(LitmusTest test, LitmusBarriers barriers = null)
    {
        this.test = test;
        this.barriers = barriers;
        var observed = test.Shown().Concat(test.Filter?.Observables() ?? []);
        cells = [.. test.Locations.Select(location => new Observable(null, location.Name)).Union(observed)];
        memory = new byte[sizeof(int) * cells.Count];
        var blocks = test.Threads.Index().GroupBy(thread => thread.Item.Placement with { Subgroup = 0 });
        var launches = blocks.Select(block => new Launch(
            new Uncompiled(KernelOf([.. block.Select(thread => thread.Index)])),
            1,
            []
        )
        {
            Order = new LaunchOrder(block.Key.Device, []),
        });
        if (test.Threads.All(thread => thread.Code == test.Threads[0].Code) && blocks.Count() == test.Threads.Length)
        {
            launches = [new Launch(new Uncompiled(KernelOf([0])), test.Threads.Length, [])];
        }

        var initial = MemoryMarshal.AsBytes<int>([.. test.Locations.Select(location => location.Initial)]).ToArray();
        job = new SearchedJob(
            new Job(ReservedMemory.Bytes + memory.Length, [.. launches])
            {
                Clears = [new MemoryRange(ReservedMemory.Bytes, memory.Length)],
                Uploads = [new Upload(ReservedMemory.Bytes, initial)],
                Downloads = [new Download(ReservedMemory.Bytes, memory)],
            }
        );
    }

    private int Stride => barriers is null ? 1 : Kernel.WarpSize;

    public (HashSet<FinalState> States, SearchResult Result) States(bool isUnreduced = false)
    {
        var states = new HashSet<FinalState>();
        var shown = test.Shown();
        var options = new SearchOptions
        {
            ChecksRaces = false,
            ChecksTermination = false,
            IsUnreduced = isUnreduced,
            Judge = Keep,
        };
        return (states, Search.Run(job, options, CancellationToken.None));

        Complaint Keep()
        {
            if (test.Filter?.Holds(ValueOf) != false)
            {
                states.Add(new FinalState(shown, [.. shown.Select(ValueOf)]));
            }

            return null;
        }
    }

    public bool IsRacy()
    {
        var result = Search.Run(job, new SearchOptions { ChecksTermination = false }, CancellationToken.None);
        return result.Warnings.Append(result.Failure).Any(finding => finding?.Race is not null);
    }

    public void Dispose() => job.Dispose();

    private int ValueOf(Observable observable) => BitConverter.ToInt32(memory, sizeof(int) * cells.IndexOf(observable));

    private Expr AddressOf(Observable observable) => ReservedMemory.Bytes + (sizeof(int) * cells.IndexOf(observable));

    private Kernel KernelOf(int[] threads) =>
        new(
            test.Name,
            threads.Length * Stride,
            [],
            [.. threads.Select((thread, index) => new If(Builtin.ThreadIndex.Is(index * Stride), BodyOf(thread), []))]
        );

    // Each label starts a piece, and a variable says which piece is next.
    private ImmutableArray<Statement> BodyOf(int thread)
    {
        var registers = new Dictionary<string, Variable>();
        var code = test.Threads[thread].Code;
        var piece = new Variable(ScalarType.I32, "piece");
        var dispatch = new Label("dispatch");
        var labels = code.OfType<JumpTarget>().Select(target => target.Label).ToList();
        List<List<Statement>> pieces =
        [
            [],
        ];
        List<Label> exits = [new("piece")];
        foreach (var (line, instruction) in code.Index())
        {
            if (instruction is JumpTarget)
            {
                pieces.Add([]);
                exits.Add(new Label("piece"));
                continue;
            }

            if (instruction is ControlBarrier && barriers is not null)
            {
                pieces[^1].AddRange(barriers.At(thread, line));
                continue;
            }

            pieces[^1]
                .Add(
                    Translate(instruction) with
                    {
                        Site = instruction is ControlBarrier ? null : new Site($"P{thread}", line + 1),
                    }
                );
        }

        var guarded = pieces.Select(
            (statements, index) =>
                new If(piece.Is(index), [new Region(exits[index], [.. statements, new Assign(piece, index + 1)])], [])
        );
        return
        [
            .. test.Threads[thread]
                .InitialRegisters.Select(initial => new Assign(Register(initial.Key), initial.Value)),
            new Loop(dispatch, [.. guarded, new If(piece.Is(pieces.Count), [new Break(dispatch)], [])]),
            .. cells
                .Where(cell => cell.Thread == thread)
                .Select(cell => new Store(AddressOf(cell), Register(cell.Name), Access.Global)),
        ];

        Variable Register(string name) =>
            registers.TryGetValue(name, out var known) ? known : registers[name] = new Variable(ScalarType.I32, name);

        Expr Value(Operand operand) =>
            operand switch
            {
                Literal literal => literal.Value,
                RegisterValue register => Register(register.Name),
                Arithmetic(var op, var left, var right) => new Binary(op, Value(left), Value(right)),
                Comparison(var op, var left, var right) => new Compare(op, Value(left), Value(right)).Choose(1, 0),
                _ => null,
            };

        Expr Address(MemoryInstruction access) =>
            AddressOf(new Observable(null, access.Location)) + (Value(access.Offset) ?? 0);

        Statement Translate(Instruction instruction) =>
            instruction switch
            {
                SetRegister set => new Assign(Register(set.Register), Value(set.Value)),
                Read read => new Load(Register(read.Register), Address(read), AccessOf(read)),
                Write write => new Store(Address(write), Value(write.Value), AccessOf(write)),
                ReadModifyWrite update => new Atomic(
                    Register(update.Register),
                    update.Op,
                    Address(update),
                    Value(update.Value),
                    AccessOf(update),
                    Value(update.Expected)
                ),
                MemoryFence { Semantics: var fence } => new Fence(fence.Order, fence.Scope),
                ControlBarrier => new Ir.Barrier(),
                Jump jump => new If(
                    (Value(jump.Condition) ?? 1).IsNot(0),
                    [new Assign(piece, labels.IndexOf(jump.Label) + 1), new Break(exits[^1])],
                    []
                ),
                _ => throw new InvalidOperationException($"{instruction} is no statement."),
            };
    }

    private static Access AccessOf(MemoryInstruction access) =>
        new(Space.Global, access.Semantics.Order, access.Semantics.Scope)
        {
            Reduction = access.Semantics.Tags.Contains(Tag.Reduction),
        };

    private sealed record Uncompiled(Kernel Kernel) : ICompiledKernel
    {
        public KernelListing Listing => throw new NotSupportedException();

        public ImmutableArray<Deviation> Deviations => [];

        public void Dispose() { }
    }
}
