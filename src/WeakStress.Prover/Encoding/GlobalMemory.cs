using WeakStress.Ir;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>What the buffers hold when each launch starts.</summary>
internal sealed class GlobalMemory(TermFactory terms, InputTerms inputs, ProofTask task)
{
    private readonly Dictionary<ProofBuffer, KnownContents> known = [];
    private readonly Dictionary<(ProofBuffer Buffer, int? Launch, Interval? Range), Function> unknown = [];

    /// <summary>The buffers that each launch may write. Until a launch has an entry, that is all of them.</summary>
    public Dictionary<int, ImmutableHashSet<ProofBuffer>> Written { get; } = [];

    /// <summary>For a launch whose trace is known, the range of the whole elements that it may store, by buffer. Null is any.</summary>
    private Dictionary<(int Launch, ProofBuffer Buffer), Interval?> StoredRanges { get; } = [];

    public void NoteStores(Trace trace)
    {
        foreach (var buffer in Written[trace.Launch])
        {
            var writes = trace
                .Accesses.Where(step =>
                    step.Access is not Load
                    && step.Access.Access.Space == Space.Global
                    && step.Reach.Meets(Extent.Of(buffer).Addresses)
                )
                .ToList();
            var areWhole =
                writes.Count > 0
                && writes.TrueForAll(step => step.Stored is not null && step.Access.Bytes == buffer.ElementBytes);
            StoredRanges[(trace.Launch, buffer)] = areWhole
                ? writes.Select(step => step.Stored!.Signed).Aggregate((left, right) => left.Hull(right))
                : null;
        }
    }

    public bool MayWrite(int launch, ProofBuffer buffer) => Written.GetValueOrDefault(launch)?.Contains(buffer) ?? true;

    /// <summary>Whether just as much is known of the buffer when each of two launches starts.</summary>
    public bool LooksAlike(int earlier, int later, ProofBuffer buffer) =>
        IsChangedBefore(earlier, buffer) == IsChangedBefore(later, buffer)
        && (!IsChangedBefore(later, buffer) || RangeBefore(earlier, buffer) == RangeBefore(later, buffer));

    public bool IsChangedBefore(int launch, ProofBuffer buffer) =>
        Enumerable.Range(0, launch).Any(earlier => MayWrite(earlier, buffer));

    public bool MayBeWrittenBeside(int launch, ProofBuffer buffer) =>
        task
            .Launches.Index()
            .Any(other =>
                (other.Item.Beside.Contains(launch) || task.Launches[launch].Beside.Contains(other.Index))
                && MayWrite(other.Index, buffer)
            );

    /// <param name="matters">Whether the value can reach an address or a branch. Given contents are read only if so.</param>
    public Term AtStart(int launch, ProofBuffer buffer, Term address, int bytes, bool matters)
    {
        var isChanged = IsChangedBefore(launch, buffer) || MayBeWrittenBeside(launch, buffer);
        var offset = terms.Add(address, -buffer.Offset);
        var width = bytes == 8 ? 64 : 32;
        var size = buffer.ElementBytes;
        if (bytes < size)
        {
            var whole = Element(terms.BitAnd(offset, ~((ulong)size - 1)));
            var skipped = terms.Resize(terms.Multiply(terms.BitAnd(offset, (ulong)size - 1), 8), whole.Width);
            return terms.LowBytes(terms.Truncate(terms.ShiftRightUnsigned(whole, skipped)), bytes);
        }

        return Enumerable
            .Range(0, bytes / size)
            .Select(part =>
                terms.Multiply(terms.Resize(Element(terms.Add(offset, part * size)), width), 1L << (8 * part * size))
            )
            .Aggregate(terms.Add);

        Term Element(Term at) =>
            isChanged
                ? Unknown(buffer, launch, at, matters ? RangeBefore(launch, buffer) : null)
                : Given(buffer, at, matters);
    }

    /// <summary>Each element is as it was given, or as some earlier launch stored it.</summary>
    private Interval? RangeBefore(int launch, ProofBuffer buffer)
    {
        var stored = Enumerable
            .Range(0, launch)
            .Where(earlier => MayWrite(earlier, buffer))
            .Select(earlier => StoredRanges.GetValueOrDefault((earlier, buffer)))
            .ToList();
        if (MayBeWrittenBeside(launch, buffer) || stored.Contains(null))
        {
            return null;
        }

        var anywhere = terms.Symbol(64, Uniformity.Grid, new Interval(0, buffer.Bytes - 1));
        return stored.Aggregate(Given(buffer, anywhere, matters: true).Signed, (hull, range) =>
            hull.Hull(range!.Value)
        );
    }

    private Term Given(ProofBuffer buffer, Term offset, bool matters) =>
        buffer switch
        {
            { Open: not null } => inputs.ElementOf(buffer, offset),
            { Initial: null } => terms.Constant(buffer.ElementBytes == 8 ? 64 : 32, 0),
            _ when matters && buffer.Bytes / buffer.ElementBytes <= KnownContents.MostElements => ContentsOf(buffer)
                .ElementAt(offset),
            _ => Unknown(buffer, null, offset, range: null),
        };

    private KnownContents ContentsOf(ProofBuffer buffer)
    {
        if (!known.TryGetValue(buffer, out var contents))
        {
            contents = new KnownContents(terms, buffer);
            known[buffer] = contents;
        }

        return contents;
    }

    private Term Unknown(ProofBuffer buffer, int? launch, Term offset, Interval? range)
    {
        if (!unknown.TryGetValue((buffer, launch, range), out var function))
        {
            var what = launch is null
                ? $"the contents of {buffer.Name}"
                : $"what other launches wrote to {buffer.Name}";
            function = new Function(buffer.ElementBytes == 8 ? 64 : 32)
            {
                Range = range ?? Interval.AllUnsigned(8 * buffer.ElementBytes),
                Abstraction = new Abstraction(what, null),
            };
            unknown[(buffer, launch, range)] = function;
        }

        return terms.Apply(function, offset);
    }
}
