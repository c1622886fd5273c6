using WeakStress.Ir;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Verifying.Code;

/// <summary>
/// Makes an mbarrier that only threads of its block arrive at a counter of all arrivals so far, from which its phase follows.
/// The word's high half has a mark and the arrivals of each phase. Whatever else is done with mbarriers stays as it is.
/// </summary>
internal sealed class MbarrierLowering
{
    private const int Mark = 0x3BA << 20;

    private readonly Primitive primitive;
    private readonly Variable word = new(ScalarType.I64, "mbarrier");

    private MbarrierLowering(Primitive primitive) => this.primitive = primitive;

    private Expr Address => primitive.Operands[0];

    private Expr High => Narrow(word >>> Constant.Of(32L));

    private Expr Expected => (High & Mbarrier.MostCount).Apply(BinaryOp.MaxUnsigned, 1);

    private Expr Phase => Narrow(word).DivUnsigned(Expected);

    private Expr Pending => Expected - Narrow(word).RemUnsigned(Expected);

    public static Kernel Apply(Kernel kernel) =>
        kernel.ClusterSize > 1
            ? kernel
            : kernel with
            {
                Body = kernel.Body.Rewrite(statement =>
                    statement is Primitive primitive && new MbarrierLowering(primitive).Lower(kernel) is { } lowered
                        ? lowered.Select(each => each with { Site = statement.Site })
                        : [statement]
                ),
            };

    private static Expr Narrow(Expr wide) => wide.ConvertTo(ScalarType.I32, ConversionKind.Unsigned);

    private static Expr Pair(Expr high, Expr low) => (high.Widened() << Constant.Of(32L)) | low.Widened();

    private Statement[]? Lower(Kernel kernel)
    {
        if (primitive is { Op: PrimitiveOp.MbarrierPendingCount, Target: { } target })
        {
            return [new Assign(target, Narrow(primitive.Operands[0]))];
        }

        var accesses = primitive switch
        {
            { Op: PrimitiveOp.MbarrierInit, Operands: [_, var count] } => Initialise(count),
            { Op: PrimitiveOp.MbarrierInvalidate } => [new Store(Address, Constant.Of(0L), Access.Shared)],
            { Op: PrimitiveOp.MbarrierArrive, Operands: [_, var count] } => Arrive(count),
            { Op: PrimitiveOp.MbarrierTestParity, Operands: [_, var parity] } => Test(parity),
            { Op: PrimitiveOp.MbarrierTest, Operands: [_, var state] } => Test(Narrow(state >>> Constant.Of(32L))),
            _ => null,
        };
        if (accesses is null)
        {
            return null;
        }

        var isInside =
            Address.IsBelow(Math.Max(0, kernel.SharedBytes - Mbarrier.Bytes + 1))
            & (Address & (Mbarrier.Bytes - 1)).Is(0);
        return [FailUnless(isInside, "it is outside shared memory, or misaligned", FaultKind.OutOfBounds), .. accesses];
    }

    private If FailUnless(Expr holds, string misuse, FaultKind kind = FaultKind.Assertion) =>
        new(!holds, [new Fail(kind, $"{primitive.Op.Signature().Name}: {misuse}") { Site = primitive.Site }], []);

    private Statement[] Initialise(Expr count) =>
        [
            FailUnless((count - 1).IsBelow(Mbarrier.MostCount), $"its count must be from 1 to {Mbarrier.MostCount:N0}"),
            new Store(Address, Pair(count | Mark, 0), Access.Shared),
        ];

    // One arrival is always pending. Leaving that check out lets arrivals commute.
    private Statement[] Arrive(Expr count)
    {
        var form = primitive.Form;
        List<Statement> statements =
        [
            new Atomic(
                word,
                AtomicOp.Add,
                Address,
                count.Widened(),
                new Access(Space.Shared, form.Order, form.Scope) { Reduction = true }
            ),
        ];
        if (count is not Constant { Bits: 1 })
        {
            statements.Add(FailUnless(!Pending.IsBelow(count), "the mbarrier gets more arrivals than are pending"));
        }

        if (form.NoComplete)
        {
            statements.Add(FailUnless(count.IsBelow(Pending), "it is marked noComplete, and completes the phase"));
        }

        return primitive.Target is { } state
            ? [.. statements, new Assign(state, Pair(Phase, Pending))]
            : [.. statements];
    }

    // A test that fails acquires nothing, so only one that passes ends the acquire pattern that its read began.
    private Statement[] Test(Expr parity)
    {
        var form = primitive.Form;
        var passed = primitive.Target ?? new Variable(ScalarType.Bool, "passed");
        var access = new Access(Space.Shared, Order.Relaxed, form.Scope);
        var acquire = new Load(new Variable(ScalarType.I64, "acquired"), Address, access with { Order = Order.Acquire })
        {
            Site = primitive.Site,
        };
        return
        [
            new Load(word, Address, access),
            FailUnless(
                (High & ~Mbarrier.MostCount).Is(Mark),
                "the mbarrier has been overwritten, or was never initialised"
            ),
            new Assign(passed, ((Phase ^ parity) & 1).IsNot(0)),
            new If(passed, form.Order.Acquires() ? [acquire] : [], []),
        ];
    }
}
