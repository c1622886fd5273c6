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
    private readonly ILookup<ProofBuffer?, MemoryStatement> globalWrites;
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
        globalWrites = kernel
            .AllStatements()
            .OfType<MemoryStatement>()
            .Where(access => access is not Load && access.Access.Space == Space.Global)
            .ToLookup(extents.BufferOf);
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
    public Term Read(Load load, AccessStep step, MemoryLog log, bool isAlone)
    {
        var space = load.Access.Space;
        var matters = matter.Contains(load.Target);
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

    /// <summary>Null unless the atomic's buffer only counts up.</summary>
    public Ticket? TicketOf(Atomic atomic)
    {
        if (atomic.Access.Space != Space.Global || extents.BufferOf(atomic) is not { } buffer)
        {
            return null;
        }

        var onlyCounts =
            !globalWrites.Contains(null)
            && !global.MayBeWrittenBeside(launch, buffer)
            && globalWrites[buffer].Any(write => write is Atomic other && matter.Contains(other.Target))
            && globalWrites[buffer].All(write => write.Bytes == atomic.Bytes && Addend(write) is not null);
        if (!onlyCounts)
        {
            return null;
        }

        var count = new Abstraction("how many threads come to the atomic", atomic.Site);
        var before = terms.Symbol(64, Uniformity.Thread, new Interval(0, uint.MaxValue), count);
        return new Ticket(buffer, before, Addend(atomic)!.Value);
    }

    public Term ValueOf(Ticket ticket, Term address, int bytes) =>
        terms.Add(
            global.AtStart(launch, ticket.Buffer, address, bytes, matters: true),
            terms.Resize(ticket.Before, 8 * bytes)
        );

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
        write
            is Atomic
            {
                Op: AtomicOp.Add,
                Access.Scope: >= Scope.Device,
                Operand: Constant { Signed: > 0 and <= int.MaxValue } addend
            }
        && addend.Type.IsInteger()
            ? addend.Signed
            : null;

    private bool IsWritten(ProofBuffer buffer) =>
        global.MayWrite(launch, buffer) || global.MayBeWrittenBeside(launch, buffer);
}
