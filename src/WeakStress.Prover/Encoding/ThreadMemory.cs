using System.Numerics;
using WeakStress.Ir;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>What the loads and atomics of one launch's arbitrary thread give.</summary>
internal sealed class ThreadMemory
{
    private const int FuelWhereItMatters = 200;
    private const int FuelElsewhere = 6;
    private const int MostBuffersForOneLoad = 12;

    private readonly TermFactory terms;
    private readonly GlobalMemory global;
    private readonly ProofTask task;
    private readonly int launch;
    private readonly ThreadPlace place;
    private readonly Extents extents;
    private readonly HashSet<Variable> matter;
    private readonly ILookup<Space, (MemoryStatement Access, Interval Reach)> writes;
    private readonly Dictionary<(Space Space, int Bytes), Function> atBarriers = [];

    public ThreadMemory(
        TermFactory terms,
        GlobalMemory global,
        ProofTask task,
        int launch,
        ThreadPlace place,
        Extents extents
    )
    {
        this.terms = terms;
        this.global = global;
        this.task = task;
        this.launch = launch;
        this.place = place;
        this.extents = extents;
        var kernel = task.Launches[launch].Kernel;
        matter = Taint.VariablesThatMatter(kernel, extents);
        writes = kernel
            .AllStatements()
            .OfType<MemoryStatement>()
            .Where(access => access is not Load)
            .ToLookup(access => access.Access.Space, access => (access, extents.Reach(access)));
    }

    /// <summary>Whether it may meet its like without a race. CUDA's volatile may too, but a proof does not count on that.</summary>
    public static bool IsAtomic(MemoryStatement access) =>
        access is Atomic || access.Access is { IsAtomic: true, Volatile: false };

    public Term Anything(MemoryStatement read) =>
        terms.Symbol(
            OperatorTerms.WidthOf(read.ValueType),
            Uniformity.Thread,
            Interval.AllUnsigned(8 * read.Bytes),
            new Abstraction("the value that is read", read.Site)
        );

    /// <param name="isAlone">No thread can write beside it.</param>
    public Term Read(AccessStep step, MemoryLog log, bool isAlone)
    {
        var load = step.Access;
        var space = load.Access.Space;
        var matters = matter.Contains(load.AssignedVariable()!);
        var buffers =
            space == Space.Global
                ? task.Buffers.RemoveAll(buffer => !Extent.Of(buffer).Addresses.Meets(step.Reach))
                : [];
        if (space == Space.Global && !buffers.Any(IsWritten))
        {
            return AtStart(step.Address);
        }

        if (IsAtomic(load) && !isAlone)
        {
            return Anything(load);
        }

        var reader = new MemoryReader(terms, place.Thread, step.Reach, load.Bytes, AtStart, AtBarrier, () =>
            Anything(load)
        )
        {
            Fuel = matters ? FuelWhereItMatters : FuelElsewhere,
            FollowsWriters = matters,
        };
        return reader.Read(log, step.Address);

        Term AtStart(Term address)
        {
            if (buffers.Length is 0 or > MostBuffersForOneLoad)
            {
                return Anything(load);
            }

            var values = buffers
                .Select(buffer => global.AtStart(launch, buffer, address, load.Bytes, matters))
                .ToList();
            return buffers
                .Zip(values)
                .Aggregate(values[0], (others, each) =>
                    terms.Choose(Addresses.AreWithin(terms, address, 1, Extent.Of(each.First)), each.Second, others)
                );
        }

        Term AtBarrier(ImmutableArray<Term> phase, Term address)
        {
            var function = new Function(OperatorTerms.WidthOf(load.ValueType))
            {
                Range = Interval.AllUnsigned(8 * load.Bytes),
                Abstraction = new Abstraction(
                    $"what threads left in {(space == Space.Global ? "global" : "shared")} memory at a barrier",
                    null
                ),
            };
            atBarriers.TryAdd((space, load.Bytes), function);
            return terms.Apply(atBarriers[(space, load.Bytes)], [address, .. place.Coordinates, .. phase]);
        }
    }

    /// <summary>Null unless the atomic's counter only goes up while other threads may use it.</summary>
    public Ticket? TicketOf(AccessStep step, MemoryLog log)
    {
        var atomic = step.Access;
        var counter = extents.Reach(atomic);
        var isShared = atomic.Access.Space == Space.Shared;

        // In shared memory a plain store may set the counter, since a barrier parts that from the additions.
        var others = writes[atomic.Access.Space]
            .Where(write => write.Reach.Meets(counter) && (!isShared || IsAtomic(write.Access)))
            .ToList();
        var onlyCounts =
            others.Exists(write => write.Access is Atomic other && matter.Contains(other.Target))
            && others.TrueForAll(write =>
                write.Reach == counter && write.Access.Bytes == atomic.Bytes && Addend(write.Access) is not null
            );
        if (!onlyCounts || (isShared ? AtLastBarrier(step, log) : AtLaunch(step)) is not { } start)
        {
            return null;
        }

        var count = new Abstraction("how many threads come to the atomic", atomic.Site);
        var before = terms.Symbol(64, Uniformity.Thread, new Interval(0, uint.MaxValue), count);
        return new Ticket(
            (atomic.Access.Space, counter),
            before,
            Addend(atomic)!.Value,
            terms.Add(start, terms.Resize(before, start.Width))
        );
    }

    /// <summary>What another thread of the launch may have written.</summary>
    public ImmutableArray<Interval> Writable(Space space) =>
        space == Space.Global
            ?
            [
                .. task
                    .Buffers.Where(buffer => global.MayWrite(launch, buffer))
                    .Select(buffer => Extent.Of(buffer).Addresses),
            ]
            : [new Interval(0, BigInteger.One << 64)];

    private static long? Addend(MemoryStatement write) =>
        write is Atomic { Op: AtomicOp.Add, Operand: Constant { Signed: > 0 and <= int.MaxValue } addend }
        && addend.Type.IsInteger()
        && write.Access.Scope >= (write.Access.Space == Space.Shared ? Scope.Block : Scope.Device)
            ? addend.Signed
            : null;

    private Term? AtLaunch(AccessStep step) =>
        extents.BufferOf(step.Access) is { } buffer && !global.MayBeWrittenBeside(launch, buffer)
            ? global.AtStart(launch, buffer, step.Address, step.Access.Bytes, matters: true)
            : null;

    /// <summary>Null if the thread may have done more there since than single atomics.</summary>
    private Term? AtLastBarrier(AccessStep step, MemoryLog log)
    {
        var others = log.SinceBarrier()
            .Where(entry =>
                entry switch
                {
                    MemoryLog.Stored stored => stored.Write.Value is not null && stored.Write.Reach.Meets(step.Reach),
                    MemoryLog.Forgotten forgotten => forgotten.Covers(step.Reach),
                    _ => entry is not MemoryLog.Either,
                }
            );
        return others.Take(2).ToList() is [MemoryLog.Synchronised barrier] ? Read(step, barrier, isAlone: true) : null;
    }

    private bool IsWritten(ProofBuffer buffer) =>
        global.MayWrite(launch, buffer) || global.MayBeWrittenBeside(launch, buffer);
}
