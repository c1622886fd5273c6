using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Counts outcomes on the device, then resets the locations and poisons the results for the next launch. It is a launch of its own,
/// so that it relies on none of the fences under test. A row that the <see cref="OutcomeTable"/> lacks is listed whole for the host, with its count.
/// </summary>
internal sealed class TallyKernel
{
    // Up to here each thread has counters of its own, which saves an atomic for every run.
    private const int MostPrivateCounters = 8;
    private const int MostRowsInRegisters = 4;

    private readonly KernelBuilder k = new();
    private readonly OutcomeColumns columns;
    private readonly InstanceAddresses addresses;
    private readonly int counterSets;
    private readonly bool sharesCounters;
    private readonly Variable instances = new(ScalarType.I32, "instances");
    private readonly Variable counted = new(ScalarType.I32, "counted");
    private readonly Variable perBlock = new(ScalarType.I32, "perBlock");
    private readonly Variable table = new(ScalarType.I32, "table");
    private readonly Variable known = new(ScalarType.I32, "known");
    private readonly Variable multiplier = new(ScalarType.I32, "multiplier");
    private readonly Variable slotShift = new(ScalarType.I32, "slotShift");
    private readonly Variable counts = new(ScalarType.I32, "counts");

    /// <param name="branchesAreMasked">The device pays for every branch, taken or not.</param>
    public TallyKernel(OutcomeColumns columns, InstanceAddresses addresses, int blockSize, bool branchesAreMasked)
    {
        (this.columns, this.addresses) = (columns, addresses);
        sharesCounters = blockSize > MostPrivateCounters;
        counterSets = sharesCounters ? 1 : blockSize;
        var thread = blockSize == 1 ? (Expr)0 : Builtin.ThreadIndex;

        k.For("counter", thread, known * counterSets, blockSize, counter => k.Store(counter * 4, 0, Access.Shared));
        Synchronise();
        var start = k.Let("start", Builtin.BlockIndex * perBlock);
        var end = k.Let("end", (start + perBlock).Apply(BinaryOp.Min, instances));
        var rows = k.Let("rows", table + ((Expr)4 << (32 - slotShift)));
        var countedEnd = k.Let("countedEnd", end.Apply(BinaryOp.Min, counted).Apply(BinaryOp.Max, start));
        if (branchesAreMasked)
        {
            var done = CountInRegisters(start + thread, countedEnd, blockSize, rows, thread);
            k.Set(countedEnd, done.Choose(start, countedEnd));
        }

        CountRuns(start + thread, countedEnd, blockSize, (row, times) => Count(row, times, rows, thread));

        // Each thread resets only instances that are its own to count.
        var skipped = k.Let("skipped", (countedEnd - start - thread + (blockSize - 1)) & -blockSize);
        addresses.Walk(k, start + thread + skipped, end, blockSize, Reset);
        Synchronise();
        k.For("counter", thread, known * counterSets, blockSize, counter =>
        {
            var count = k.Load("count", counter * 4, Access.Shared);
            k.If(count > 0, () =>
                k.Atomic(AtomicOp.Add, counts + (counter.DivUnsigned(counterSets) * 4), count, Access.GlobalRelaxed)
            );
        });

        Kernel = k.Build("tally", blockSize, OutcomeTable.Capacity * counterSets * 4) with
        {
            Parameters =
            [
                instances,
                counted,
                perBlock,
                table,
                known,
                multiplier,
                slotShift,
                counts,
                .. addresses.Parameters,
            ],
        };

        void Synchronise()
        {
            if (blockSize > 1)
            {
                k.Barrier(Spaces.Shared);
            }
        }
    }

    public Kernel Kernel { get; }

    /// <param name="countedInstances">Only this many are counted, though all are reset.</param>
    /// <param name="countsAddress">Where <see cref="OutcomeTable.CountWords"/> cleared words lie, and after them room for every row.</param>
    public void Bind(
        Arguments arguments,
        int allInstances,
        int countedInstances,
        int blocks,
        OutcomeTable outcomes,
        int tableAddress,
        int countsAddress
    )
    {
        arguments.Set(instances, allInstances);
        arguments.Set(counted, countedInstances);
        arguments.Set(perBlock, (allInstances + blocks - 1) / blocks);
        arguments.Set(table, tableAddress);
        arguments.Set(known, outcomes.Known);
        arguments.Set(multiplier, outcomes.Multiplier);
        arguments.Set(slotShift, outcomes.SlotShift);
        arguments.Set(counts, countsAddress);
    }

    /// <returns>Whether the thread's instances are counted, which they are if all have one of the first few rows. None is reset.</returns>
    private Variable CountInRegisters(Expr first, Expr end, int step, Expr rows, Expr thread)
    {
        var tallies = Enumerable
            .Range(0, MostRowsInRegisters)
            .Select(number =>
                (Row: KnownRow(rows, ((Expr)number).Apply(BinaryOp.Min, known - 1)), Times: k.Let("times", 0))
            )
            .ToList();
        var done = k.Let("done", known <= MostRowsInRegisters);
        addresses.Walk(k, first, done.Choose(end, first), step, places =>
        {
            var row = RowAt(places);
            var same = tallies.Select(tally => k.Let("same", Difference(row, tally.Row).Is(0))).ToList();
            k.AddRange([
                .. tallies.Zip(same, (tally, matches) => new Assign(tally.Times, tally.Times + matches.Choose(1, 0))),
            ]);
            k.Set(done, done & same.Aggregate<Expr>((any, matches) => any | matches));
        });
        foreach (var (number, tally) in tallies.Index())
        {
            k.If(done & known > number, () => Add(number, tally.Times, thread));
        }

        return done;
    }

    private List<Variable> RowAt(InstancePlaces places) =>
        [
            .. Enumerable
                .Range(0, columns.Count)
                .Select(column =>
                    k.Load(
                        "value",
                        columns.GlobalLocationOf(column) is { } location
                            ? places.OfGlobal(location)
                            : places.OfResult(column),
                        Access.Global
                    )
                ),
        ];

    private List<Variable> KnownRow(Expr rows, Expr number) =>
        [
            .. Enumerable
                .Range(0, columns.Count)
                .Select(column =>
                    k.Load("expected", rows + (number * (columns.Count * 4)) + (column * 4), Access.Global)
                ),
        ];

    // Neighbouring instances mostly end alike, so only the end of a run of equal rows pays for a look-up.
    private void CountRuns(Expr first, Expr end, int step, Action<Variable[], Variable> count)
    {
        Variable[] previous = [.. Enumerable.Range(0, columns.Count).Select(_ => k.Let("previous", 0))];
        var times = k.Let("times", 0);
        addresses.Walk(k, first, end, step, places =>
        {
            var row = RowAt(places);
            k.If(Difference(row, previous).IsNot(0), () =>
            {
                EndRun();
                k.AddRange([.. previous.Zip(row, (kept, value) => new Assign(kept, value))]);
            });
            k.Set(times, times + 1);
            Reset(places);
        });
        EndRun();

        void EndRun()
        {
            k.If(times > 0, () => count(previous, times));
            k.Set(times, 0);
        }
    }

    private void Reset(InstancePlaces places)
    {
        foreach (var location in addresses.Global)
        {
            k.Store(places.OfGlobal(location), location.Initial, Access.Global);
        }

        foreach (var column in columns.WrittenColumns)
        {
            k.Store(places.OfResult(column), columns.Poison, Access.Global);
        }
    }

    private void Count(Variable[] row, Variable times, Expr rows, Expr thread)
    {
        var hash = k.Let("hash", 0);
        foreach (var value in row)
        {
            k.Set(hash, (hash + value) * multiplier);
        }

        var outcome = k.Load("outcome", table + ((hash >>> slotShift) * 4), Access.Global);
        k.If(
            Difference(row, KnownRow(rows, outcome)).Is(0),
            () => Add(outcome, times, thread),
            () =>
            {
                var stranger = k.Atomic(AtomicOp.Add, counts + (OutcomeTable.Capacity * 4), 1, Access.GlobalRelaxed);
                foreach (var (column, value) in row.Append(times).Index())
                {
                    k.Store(
                        counts + ((OutcomeTable.CountWords + column) * 4) + (stranger * ((row.Length + 1) * 4)),
                        value,
                        Access.Global
                    );
                }
            }
        );
    }

    private Variable Difference(IEnumerable<Variable> row, IEnumerable<Variable> other)
    {
        var difference = k.Let("difference", 0);
        k.AddRange([.. row.Zip(other, (left, right) => new Assign(difference, difference | (left ^ right)))]);
        return difference;
    }

    private void Add(Expr outcome, Expr times, Expr thread)
    {
        if (sharesCounters)
        {
            k.Atomic(AtomicOp.Add, outcome * 4, times, Access.SharedRelaxed);
            return;
        }

        var counter = k.Let("counter", ((outcome * counterSets) + thread) * 4);
        k.Store(counter, k.Load("count", counter, Access.Shared) + times, Access.Shared);
    }
}
