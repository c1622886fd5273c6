using WeakStress.Ir;

namespace WeakStress.Litmus.Oracle;

/// <summary>A value in terms of what a thread's reads return. Terms share parts, so they compare by reference.</summary>
internal abstract class Term
{
    public static Term Of(BinaryOp op, Term left, Term right) =>
        (op, left, right) switch
        {
            // The idioms of a false dependency. Were they left open, a harmless cycle would look like a value out of thin air.
            (BinaryOp.Xor or BinaryOp.Sub, _, _) when left == right => new Known(0),
            (BinaryOp.And or BinaryOp.Mul, Known { Value: 0 }, _)
            or (BinaryOp.And or BinaryOp.Mul, _, Known { Value: 0 }) => new Known(0),
            _ => Of((a, b) => (int)ScalarArithmetic.Apply(op, ScalarType.I32, a, b), left, right),
        };

    public static Term Of(CompareOp op, Term left, Term right) =>
        left == right
            ? new Known(ScalarArithmetic.Holds(op, 0, 0) ? 1 : 0)
            : Of(
                (a, b) => ScalarArithmetic.Holds(op, a, b) ? 1 : 0,
                left,
                right,
                op is CompareOp.Equal or CompareOp.NotEqual
            );

    /// <summary>What a read-modify-write stores.</summary>
    public static Term Of(AtomicOp op, Term old, Term operand) =>
        op is AtomicOp.Exchange or AtomicOp.CompareExchange
            ? operand
            : Of(
                (a, b) => (int)ScalarArithmetic.Modify(op, ScalarType.I32, (uint)a, (uint)b, expected: (uint)a),
                old,
                operand
            );

    public bool IsSameAs(Term other) =>
        this == other || (this is Known left && other is Known right && left.Value == right.Value);

    private static Term Of(Func<int, int, int> apply, Term left, Term right, bool isEquality = false) =>
        left is Known a && right is Known b
            ? new Known(apply(a.Value, b.Value))
            : new Computed(apply, left, right) { IsEquality = isEquality };
}

internal sealed class Known(int value) : Term
{
    public int Value => value;
}

/// <param name="position">Of the read, among its thread's events.</param>
internal sealed class Loaded(int thread, int position) : Term
{
    public int Thread => thread;

    public int Position => position;
}

internal sealed class Computed(Func<int, int, int> apply, Term left, Term right) : Term
{
    public Func<int, int, int> Apply => apply;

    public Term Left => left;

    public Term Right => right;

    /// <summary>It is == or !=.</summary>
    public bool IsEquality { get; init; }
}

/// <summary>A term with the reads that it depends on as written, a bit for each position in the thread.</summary>
internal sealed record Symbol(Term Term, UInt128 Reads = default);

/// <summary>An outcome of a branch, which an execution's values must bear out.</summary>
internal sealed record Assumption(Term Condition, bool IsTrue);
