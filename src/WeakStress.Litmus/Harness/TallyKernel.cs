using WeakStress.Ir;

namespace WeakStress.Litmus.Harness;

/// <summary>
/// Counts outcomes on the device and resets the locations for the next launch. It is a launch of its own,
/// so that it relies on none of the fences under test. A row that the <see cref="OutcomeTable"/> lacks is listed whole for the host.
/// </summary>
internal sealed class TallyKernel
{
    // Up to here each thread has counters of its own, which saves an atomic for every instance.
    private const int MostPrivateCounters = 8;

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

    public TallyKernel(OutcomeColumns columns, InstanceAddresses addresses, int blockSize)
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
        k.For("instance", start + thread, end, blockSize, instance => Tally(instance, rows, thread));
        Synchronise();
        k.For("counter", thread, known * counterSets, blockSize, counter =>
        {
            var count = k.Load("count", counter * 4, Access.Shared);
            k.If(count > 0, () => k.Atomic(AtomicOp.Add, counts + (counter.DivUnsigned(counterSets) * 4), count, Access.GlobalRelaxed));
        });

        Kernel = k.Build("tally", blockSize, OutcomeTable.Capacity * counterSets * 4) with
        {
            Parameters = [instances, counted, perBlock, table, known, multiplier, slotShift, counts, .. addresses.Parameters],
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
    public void Bind(Arguments arguments, int allInstances, int countedInstances, int blocks, OutcomeTable outcomes, int tableAddress, int countsAddress)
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

    private void Tally(Expr instance, Expr rows, Expr thread)
    {
        var places = addresses.Global.ToDictionary(location => location, location => k.Let(location.Name, addresses.OfGlobal(k, location, instance)));
        k.If(instance < counted, () => Count(
            [.. Enumerable.Range(0, columns.Count).Select(column =>
                k.Load("value", columns.GlobalLocationOf(column) is { } location ? places[location] : addresses.OfResult(column, instance), Access.Global))],
            rows,
            thread));
        foreach (var location in addresses.Global)
        {
            k.Store(places[location], location.Initial, Access.Global);
        }
    }

    private void Count(Variable[] row, Expr rows, Expr thread)
    {
        var hash = k.Let("hash", 0);
        foreach (var value in row)
        {
            k.Set(hash, (hash + value) * multiplier);
        }

        var outcome = k.Load("outcome", table + ((hash >>> slotShift) * 4), Access.Global);
        var difference = k.Let("difference", 0);
        foreach (var (column, value) in row.Index())
        {
            k.Set(difference, difference | (value ^ k.Load("expected", rows + (outcome * (row.Length * 4)) + (column * 4), Access.Global)));
        }

        k.If(difference.Is(0), () => Increment(outcome, thread), () =>
        {
            var stranger = k.Atomic(AtomicOp.Add, counts + (OutcomeTable.Capacity * 4), 1, Access.GlobalRelaxed);
            foreach (var (column, value) in row.Index())
            {
                k.Store(counts + ((OutcomeTable.CountWords + column) * 4) + (stranger * (row.Length * 4)), value, Access.Global);
            }
        });
    }

    private void Increment(Expr outcome, Expr thread)
    {
        if (sharesCounters)
        {
            k.Atomic(AtomicOp.Add, outcome * 4, 1, Access.SharedRelaxed);
            return;
        }

        var counter = k.Let("counter", ((outcome * counterSets) + thread) * 4);
        k.Store(counter, k.Load("count", counter, Access.Shared) + 1, Access.Shared);
    }
}
