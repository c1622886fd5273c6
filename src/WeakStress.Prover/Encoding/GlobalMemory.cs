using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>What the buffers hold when each launch starts.</summary>
internal sealed class GlobalMemory(TermFactory terms, InputTerms inputs, ProofTask task)
{
    private readonly Dictionary<ProofBuffer, KnownContents> known = [];
    private readonly Dictionary<(ProofBuffer Buffer, int? Launch), Function> unknown = [];

    /// <summary>The buffers that each launch may write. Until a launch has an entry, that is all of them.</summary>
    public Dictionary<int, ImmutableHashSet<ProofBuffer>> Written { get; } = [];

    public bool MayWrite(int launch, ProofBuffer buffer) => Written.GetValueOrDefault(launch)?.Contains(buffer) ?? true;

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
            buffer switch
            {
                _ when isChanged => Unknown(buffer, launch, at),
                { Open: not null } => inputs.ElementOf(buffer, at),
                { Initial: null } => terms.Constant(size == 8 ? 64 : 32, 0),
                _ when matters && buffer.Bytes / size <= KnownContents.MostElements => ContentsOf(buffer).ElementAt(at),
                _ => Unknown(buffer, null, at),
            };
    }

    private KnownContents ContentsOf(ProofBuffer buffer)
    {
        if (!known.TryGetValue(buffer, out var contents))
        {
            contents = new KnownContents(terms, buffer);
            known[buffer] = contents;
        }

        return contents;
    }

    private Term Unknown(ProofBuffer buffer, int? launch, Term offset)
    {
        if (!unknown.TryGetValue((buffer, launch), out var function))
        {
            var what = launch is null
                ? $"the contents of {buffer.Name}"
                : $"what other launches wrote to {buffer.Name}";
            function = new Function(buffer.ElementBytes == 8 ? 64 : 32)
            {
                Range = Interval.AllUnsigned(8 * buffer.ElementBytes),
                Abstraction = new Abstraction(what, null),
            };
            unknown[(buffer, launch)] = function;
        }

        return terms.Apply(function, offset);
    }
}
