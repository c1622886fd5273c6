using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>Conditions on 64-bit addresses.</summary>
internal static class Addresses
{
    /// <summary>For accesses that are aligned to their sizes, which are powers of two.</summary>
    public static Term Overlap(TermFactory terms, Term one, int oneBytes, Term other, int otherBytes)
    {
        if (oneBytes == otherBytes)
        {
            return terms.Equal(one, other);
        }

        return oneBytes > otherBytes
            ? terms.LessUnsigned(terms.Subtract(other, one), terms.Number(64, oneBytes))
            : terms.LessUnsigned(terms.Subtract(one, other), terms.Number(64, otherBytes));
    }

    public static Term AreWithin(TermFactory terms, Term address, int bytes, Extent extent) =>
        terms.LessUnsigned(terms.Add(address, -extent.Offset), terms.Number(64, Math.Max(extent.Bytes - bytes + 1, 0)));

    public static Term AreInBounds(TermFactory terms, Term address, int bytes, IEnumerable<Extent> allowed) =>
        terms.And(
            terms.Any(allowed.Select(extent => AreWithin(terms, address, bytes, extent))),
            terms.Equal(terms.BitAnd(address, (ulong)bytes - 1), terms.Constant(64, 0))
        );
}
