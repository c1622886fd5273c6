using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>
/// The values that "any" or { any = [least, most] } stands for, by rank. An integer's rank is its value. A float's is 0 for +0 and -1 for -0,
/// and counts through the floats from there, so that the NaNs come last.
/// </summary>
internal sealed record OpenRange(ElementType Type, Int128 Least, Int128 Most)
{
    public const string Key = "any";

    /// <summary>Random floats keep within this, where the range is wider.</summary>
    private const double UsualFloat = 1000;
    private const double UsualByteFloat = 100;

    public Int128 NearestZero => Int128.Clamp(0, Least, Most);

    public bool IsWholeType => Most - Least + 1 == Int128.One << (8 * Type.Bytes);

    private ElementType Ranks { get; } = Type.IsFloat ? new ElementType(NumberKind.Signed, Type.Bytes) : Type;

    public static bool IsSpeltBy(Entry? entry) =>
        entry is Entry.Text { Value: Key } || (entry as Entry.Table)?.Find(Key) is not null;

    /// <exception cref="InputException">The range is malformed, or does not fit the type.</exception>
    public static OpenRange Read(Entry entry, ElementType type)
    {
        var all = new OpenRange(type, 0, 0);
        if (entry is not Entry.Table table)
        {
            return all with { Least = all.Ranks.Least, Most = all.Ranks.Most };
        }

        if (table.Only(Key)[Key] is not Entry.List { Items: [var least, var most] })
        {
            throw table[Key].Expected("[least, most]");
        }

        if (!(least.AsNumber() <= most.AsNumber()) || all.RankOf(least) > all.RankOf(most))
        {
            throw most.Error("the range must have its lower end first");
        }

        // The two zeros are equal, so a range has both or neither.
        var hasZeroFirst = type.IsFloat && all.RankOf(least) == 0;
        var hasZeroLast = type.IsFloat && all.RankOf(most) == -1;
        return all with { Least = hasZeroFirst ? -1 : all.RankOf(least), Most = hasZeroLast ? 0 : all.RankOf(most) };
    }

    public void Write(Int128 rank, Span<byte> destination) => Ranks.Write(Flipped(rank), destination);

    public Entry ValueOf(Int128 rank)
    {
        Span<byte> bytes = stackalloc byte[8];
        Write(rank, bytes);
        return Type.Read(bytes);
    }

    public Int128 RankOf(Entry number)
    {
        Span<byte> bytes = stackalloc byte[8];
        Type.Write(number, bytes);
        return Flipped(Ranks.ReadWhole(bytes));
    }

    /// <summary>Each value is as likely as any other. Floats are spread by their size, and not by their number.</summary>
    public Func<Int128> EvenDraws(SeededRandom random)
    {
        if (!Type.IsFloat)
        {
            return () => random.BetweenWide(Least, Most);
        }

        var least = ValueOf(Least).AsNumber();
        var most = ValueOf(Most).AsNumber();
        var usual = Type.Bytes == 1 ? UsualByteFloat : UsualFloat;
        var low = double.IsFinite(least) ? least : Math.Min(-usual, double.IsFinite(most) ? most : 0);
        var high = double.IsFinite(most) ? most : Math.Max(usual, low);
        var bytes = new byte[8];
        return () =>
        {
            var share = random.NextFraction();
            Type.Write((low * (1 - share)) + (high * share), bytes);
            return Int128.Clamp(Flipped(Ranks.ReadWhole(bytes)), Least, Most);
        };
    }

    /// <summary>The ends and the small values, where most bugs lie, come more often. A float of no stated range has no ends to speak of.</summary>
    public Func<Int128> Draws(SeededRandom random)
    {
        var even = EvenDraws(random);
        var sizes = (int)Int128.Log2(Most - Least) + 2;
        var small = Type.IsFloat
            ? []
            : Enumerable.Range(0, sizes).Select(bits => Near(Int128.One << bits).EvenDraws(random)).ToList();
        return () =>
            random.Below(8) switch
            {
                0 or 1 when Type.IsFloat && IsWholeType => 0,
                0 => Least,
                1 => Most,
                2 or 3 or 4 when !Type.IsFloat => small[random.Below(sizes)](),
                _ => even(),
            };
    }

    /// <summary>The part of the range within so many ranks of its value nearest to zero.</summary>
    public OpenRange Near(Int128 distance) =>
        this with
        {
            Least = Int128.Max(Least, NearestZero - distance),
            Most = Int128.Min(Most, NearestZero + distance),
        };

    /// <summary>Between a rank and the bits, read as a signed number. It is its own inverse.</summary>
    private Int128 Flipped(Int128 number) => Type.IsFloat && number < 0 ? number ^ Ranks.Most : number;
}
