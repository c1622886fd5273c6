using WeakStress.Ir.Building;

namespace WeakStress.Ir.Collectives;

internal enum ShuffleMode
{
    Index,
    Up,
    Down,
    Butterfly,
}

internal enum ScanKind
{
    /// <summary>Every lane gets the total.</summary>
    Reduce,
    Inclusive,
    Exclusive,
}

/// <summary>The operations across a warp of CUDA, PTX, OpenCL and SPIR-V, made of the language's ballots and shuffles.</summary>
/// <param name="mask">The lanes that take part.</param>
internal sealed class WarpCollectives(KernelBuilder code, Expr mask)
{
    public const int AllLanes = -1;

    private const int LaneBits = Kernel.WarpSize - 1;

    public static Expr Lane { get; } = Builtin.ThreadIndex & LaneBits;

    public static Expr LanesBelow { get; } = ((Expr)1 << Lane) - 1;

    public static Expr LanesUpTo { get; } = ((Expr)2 << Lane) - 1;

    public static Variable ActiveMask(KernelBuilder code) =>
        new WarpCollectives(code, AllLanes).Operate(WarpOp.ActiveMask, "active");

    public static Expr First(Expr lanes) => new Unary(UnaryOp.TrailingZeros, lanes);

    /// <summary>The lane that one of NVIDIA's shuffles reads. Where that would be out of range, a lane reads itself.</summary>
    /// <param name="segment">The bits of a lane's number that tell its segment.</param>
    /// <param name="clamp">The last lane of a segment that may be read; the first, for a shuffle up.</param>
    public static (Expr Source, Expr InRange) SourceOf(
        KernelBuilder code,
        ShuffleMode mode,
        Expr operand,
        Expr segment,
        Expr clamp
    )
    {
        var distance = operand & LaneBits;
        var bound = (Lane & segment) | (clamp & LaneBits & !segment);
        var source = code.Let(
            "source",
            mode switch
            {
                ShuffleMode.Index => (Lane & segment) | (distance & !segment),
                ShuffleMode.Up => Lane - distance,
                ShuffleMode.Down => Lane + distance,
                ShuffleMode.Butterfly => Lane ^ distance,
            }
        );
        var inRange = code.Let("inRange", mode == ShuffleMode.Up ? source >= bound : source <= bound);
        return (inRange.Choose(source, Lane), inRange);
    }

    /// <summary>The same for segments of a width, as CUDA C++ gives them.</summary>
    public static Expr SourceOf(KernelBuilder code, ShuffleMode mode, Expr operand, Expr width) =>
        SourceOf(code, mode, operand, -width & LaneBits, mode == ShuffleMode.Up ? 0 : LaneBits).Source;

    public Variable Ballot(Expr truth) => Operate(WarpOp.Ballot, "votes", truth);

    /// <summary>The lanes of the mask that exist and have not returned.</summary>
    public Variable Members() => Ballot(Constant.True);

    public Expr Any(Expr truth) => Ballot(truth).IsNot(0);

    public Expr All(Expr truth) => Ballot(!truth).Is(0);

    public Expr Agree(Expr truth) => All(!truth) | All(truth);

    public Expr Leader() => First(Members());

    /// <summary>Another lane's value, of any type.</summary>
    public Expr Shuffle(Expr value, Expr lane)
    {
        if (value.Type == ScalarType.Bool)
        {
            return Shuffle(value.Choose(1, 0), lane).IsNot(0);
        }

        if (value.Type.Bytes() == 4)
        {
            var word = Operate(WarpOp.Shuffle, "shuffled", value.ConvertTo(ScalarType.I32, ConversionKind.Bits), lane);
            return word.ConvertTo(value.Type, ConversionKind.Bits);
        }

        var half = Constant.Of(32L);
        var bits = code.Hold(value.ConvertTo(ScalarType.I64, ConversionKind.Bits));
        return (LowHalf(bits) | (LowHalf(bits >>> half) << half)).ConvertTo(value.Type, ConversionKind.Bits);

        Expr LowHalf(Expr wide) => Shuffle(wide.ConvertTo(ScalarType.I32, ConversionKind.Unsigned), lane).Widened();
    }

    /// <summary>The lanes whose value has the same bits as this lane's, and all that took part.</summary>
    public (Expr Alike, Expr Members) Match(Expr value)
    {
        var bits = code.Hold(
            value.ConvertTo(value.Type.Bytes() == 4 ? ScalarType.I32 : ScalarType.I64, ConversionKind.Bits)
        );
        var members = Members();
        var alike = code.Let("alike", 0);
        var rest = code.Let("rest", members);
        code.While("lanes", rest.IsNot(0), () =>
        {
            code.Set(alike, alike | Shuffle(bits, First(rest)).Is(bits).Choose(rest & -rest, 0));
            code.Set(rest, rest & (rest - 1));
        });
        return (alike, members);
    }

    /// <summary>Each lane links to the member before it. Links that double in reach scan any set of lanes in five steps.</summary>
    /// <param name="combine">Takes the earlier lanes' value first.</param>
    /// <param name="identity">What an exclusive scan gives the first lane.</param>
    /// <param name="cluster">A power of two. Each run of so many lanes is scanned apart.</param>
    public Expr Scan(
        ScanKind kind,
        Expr value,
        Func<Expr, Expr, Expr> combine,
        Expr? identity = null,
        int cluster = Kernel.WarpSize
    )
    {
        var group = code.Hold(Members() & ((Expr)(AllLanes >>> (Kernel.WarpSize - cluster)) << (Lane & -cluster)));
        var previous = code.Hold(Last(group & LanesBelow));
        var total = code.Hold(value);
        var link = previous;
        for (var reach = 1; reach < cluster; reach *= 2)
        {
            var hasLink = code.Hold(link >= 0);
            var source = code.Hold(hasLink.Choose(link, Lane));
            var earlier = code.Hold(Shuffle(total, source));
            total = code.Hold(hasLink.Choose(combine(earlier, total), total));
            link = 2 * reach < cluster ? Shuffle(link, source) : link;
        }

        return kind switch
        {
            ScanKind.Reduce => Shuffle(total, Last(group)),
            ScanKind.Inclusive => total,
            ScanKind.Exclusive => (previous >= 0).Choose(
                Shuffle(total, (previous >= 0).Choose(previous, Lane)),
                identity ?? throw new ArgumentNullException(nameof(identity))
            ),
        };
    }

    /// <summary>Negative where there is none.</summary>
    private static Expr Last(Expr lanes) => LaneBits - new Unary(UnaryOp.LeadingZeros, lanes);

    private Variable Operate(WarpOp op, string name, Expr? value = null, Expr? lane = null)
    {
        var result = new Variable(ScalarType.I32, name);
        code.Add(new WarpStatement(op, mask, result, value, lane));
        return result;
    }
}
