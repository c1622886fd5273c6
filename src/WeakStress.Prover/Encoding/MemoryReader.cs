using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>
/// The value of one plain load. Up to the first race of a run, a load sees its thread's latest write since the last barrier,
/// or else what the block left at that barrier. So a proof that there is no race may rely on that.
/// </summary>
/// <param name="atStart">What an address held when the launch started.</param>
/// <param name="atBarrier">An unknown for what an address held at a barrier, which is the same for the whole block.</param>
internal sealed class MemoryReader(
    TermFactory terms,
    Term thread,
    Interval reach,
    int bytes,
    Func<Term, Term> atStart,
    Func<ImmutableArray<Term>, Term, Term> atBarrier,
    Func<Term> anything
)
{
    private const int MostWriters = 3;
    private const int MostHandOvers = 4;

    /// <summary>A value that has passed through many threads, as in a sort, would grow without bound.</summary>
    private const int MostTermsHandedOver = 80;
    private const int MostEntriesScanned = 20_000;

    private int handOvers;

    /// <summary>How many entries it may build terms for. Past that, the value is unknown.</summary>
    public required int Fuel { get; set; }

    /// <summary>Whether to look for the thread that wrote the value before a barrier.</summary>
    public required bool FollowsWriters { get; init; }

    public Term Read(MemoryLog log, Term address) => Read(log, address, otherwise: null, []);

    /// <param name="otherwise">If given, only the writes since the last meeting with other threads count, and this stands for the rest.</param>
    private Term Read(MemoryLog log, Term address, Term? otherwise, Dictionary<MemoryLog, Term> done)
    {
        log = WithoutMisses(log, address);
        if (done.TryGetValue(log, out var known))
        {
            return known;
        }

        var value = log switch
        {
            _ when --Fuel < 0 => anything(),
            MemoryLog.Stored stored => After(stored.Write, address, () =>
                Read(stored.Before, address, otherwise, done)
            ),
            MemoryLog.Either either => terms.Choose(
                either.Condition,
                Read(either.WhenTrue, address, otherwise, done),
                Read(either.WhenFalse, address, otherwise, done)
            ),
            _ when otherwise is not null => otherwise,
            MemoryLog.Start => atStart(address),
            MemoryLog.Forgotten => anything(),
            MemoryLog.Synchronised barrier => Across(barrier, address, done),
            MemoryLog.Looping loop => Across(loop, address, done),
            _ => throw new ArgumentOutOfRangeException(nameof(log)),
        };
        done[log] = value;
        return value;
    }

    private MemoryLog WithoutMisses(MemoryLog log, Term address)
    {
        while (true)
        {
            switch (log)
            {
                case MemoryLog.Stored stored
                    when !stored.Write.Reach.Meets(reach) || Overlaps(stored.Write, address).IsFalse:
                    log = stored.Before;
                    break;
                case MemoryLog.Forgotten forgotten when !forgotten.Covers(reach):
                    log = forgotten.Before;
                    break;
                default:
                    return log;
            }
        }
    }

    private Term Overlaps(MemoryLog.Change write, Term address) =>
        Addresses.Overlap(terms, write.Address, write.Bytes, address, bytes);

    private Term After(MemoryLog.Change write, Term address, Func<Term> before)
    {
        var overlaps = Overlaps(write, address);
        var written = write.Value is null || write.Bytes < bytes ? anything() : PartOf(write, address);
        return overlaps.IsTrue ? written : terms.Choose(overlaps, written, before());
    }

    private Term PartOf(MemoryLog.Change write, Term address)
    {
        if (write.Bytes == bytes)
        {
            return terms.LowBytes(write.Value!, bytes);
        }

        var skipped = terms.Multiply(terms.BitAnd(address, (ulong)write.Bytes - 1), 8);
        var shifted = terms.ShiftRightUnsigned(write.Value!, terms.Resize(skipped, write.Value!.Width));
        return terms.LowBytes(terms.Truncate(shifted), bytes);
    }

    private Term Across(MemoryLog.Looping loop, Term address, Dictionary<MemoryLog, Term> done)
    {
        if (loop.WrittenLast.Any(reach.Meets) || MayHaveWritten(loop.Before))
        {
            return anything();
        }

        return loop.Written.Any(reach.Meets) || loop.OfReturned.Any(MayHaveWritten)
            ? atBarrier(loop.Phase, address)
            : Read(loop.Before, address, otherwise: null, done);
    }

    private Term Across(MemoryLog.Synchronised barrier, Term address, Dictionary<MemoryLog, Term> done)
    {
        if (!MayHaveWritten(barrier.Before) && !barrier.OfReturned.Any(MayHaveWritten))
        {
            return Read(barrier.Before, address, otherwise: null, done);
        }

        var value = atBarrier(barrier.Phase, address);
        if (!FollowsWriters || !barrier.HasEveryThread || ++handOvers > MostHandOvers)
        {
            return value;
        }

        // Any thread's own last write is what stays, or else there is a race. So a wrong guess at the writer only tells less.
        var place = terms.Symbol(64, Uniformity.Grid);
        var rest = terms.Symbol(value.Width, Uniformity.Grid);
        var written = Read(barrier.Before, place, rest, []);
        var parts = Term.Below([written]);
        if (
            parts.Count > MostTermsHandedOver
            || parts.Exists(part => part is { Op: TermOp.Symbol, Uniformity: Uniformity.Thread } && part != thread)
        )
        {
            return value;
        }

        var writers = barrier
            .Before.SinceBarrier()
            .OfType<MemoryLog.Stored>()
            .Where(stored => stored.Write.Reach.Meets(reach));
        foreach (var writer in writers.Select(stored => WriterOf(stored.Write, address)).Distinct().Take(MostWriters))
        {
            var replacements = new Dictionary<Term, Term>
            {
                [thread] = writer,
                [place] = address,
                [rest] = value,
            };
            value = new Substitution(terms, replacements).Of(written);
        }

        return value;
    }

    /// <summary>A thread of the block that is likely to have made this write to that address.</summary>
    private Term WriterOf(MemoryLog.Change write, Term address)
    {
        var first = AddressFor(0);
        var stride = LinearForm.Difference(terms, AddressFor(1), first);
        var isUniform = first.Uniformity != Uniformity.Thread;
        if (thread.IsConstant || !isUniform || stride is not { IsConstant: true, Value: > 0 })
        {
            return terms.Constant(32, 0);
        }

        var index = terms.DivideUnsigned(LinearForm.Difference(terms, address, first), stride);
        return terms.Truncate(terms.MinUnsigned(index, terms.Number(64, thread.Unsigned.Most)));

        Term AddressFor(ulong writer) =>
            thread.IsConstant
                ? write.Address
                : new Substitution(terms, new Dictionary<Term, Term> { [thread] = terms.Constant(32, writer) }).Of(
                    write.Address
                );
    }

    /// <summary>Whether any thread with this log may have written here since its last barrier.</summary>
    private bool MayHaveWritten(MemoryLog log) =>
        log.SinceBarrier()
            .Index()
            .Any(entry =>
                entry.Item switch
                {
                    _ when entry.Index > MostEntriesScanned => true,
                    MemoryLog.Stored stored => stored.Write.Reach.Meets(reach),
                    MemoryLog.Forgotten forgotten => forgotten.Covers(reach),
                    MemoryLog.Looping loop => loop.WrittenLast.Any(reach.Meets),
                    _ => false,
                }
            );
}
