using WeakStress.Base;

namespace WeakStress.Prover.Terms;

/// <summary>The arithmetic is the kernel language's: it wraps, x / 0 is 0, and a shift counts modulo the width.</summary>
internal enum TermOp
{
    Constant,
    Symbol,
    Apply,
    Not,
    And,
    Or,
    Choose,
    Equal,
    Less,
    LessUnsigned,
    Add,
    Multiply,
    Divide,
    Remainder,
    DivideUnsigned,
    RemainderUnsigned,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    SignExtend,
    ZeroExtend,
    Truncate,
}

/// <summary>Among whom a value is the same. From the widest, so that a value of several parts has the greatest of theirs.</summary>
internal enum Uniformity
{
    Grid,
    Block,
    Thread,
}

/// <summary>A place where the encoding knows less than the machine does.</summary>
/// <param name="What">Such as "the value that is loaded".</param>
internal sealed record Abstraction(string What, Site? Site);

/// <summary>A truth value or a bit-vector. Equal terms of one <see cref="TermFactory"/> are one object.</summary>
internal sealed class Term
{
    public const int Truth = 1;

    /// <summary>Greater than those of its operands.</summary>
    public required int Id { get; init; }

    public required TermOp Op { get; init; }

    /// <summary><see cref="Truth"/>, 32 or 64.</summary>
    public required int Width { get; init; }

    public ImmutableArray<Term> Operands { get; init; } = [];

    /// <summary>Of a constant, zero-extended.</summary>
    public ulong Bits { get; init; }

    public Function? Function { get; init; }

    /// <summary>The greatest among its symbols.</summary>
    public Uniformity Uniformity { get; init; }

    public Abstraction? Abstraction { get; init; }

    /// <summary>The greatest id among its symbols, or 0. It tells whether the term is older than a loop.</summary>
    public int NewestSymbol { get; init; }

    public required Interval Signed { get; init; }

    public required Interval Unsigned { get; init; }

    /// <summary>So many of its lowest bits are surely zero.</summary>
    public int LowZeros { get; init; }

    /// <summary>The reading that says more.</summary>
    public Interval Range => Unsigned.Span < Signed.Span ? Unsigned : Signed;

    public bool IsConstant => Op == TermOp.Constant;

    public bool IsTrue => IsConstant && Width == Truth && Bits == 1;

    public bool IsFalse => IsConstant && Width == Truth && Bits == 0;

    /// <summary>Of a constant, sign-extended.</summary>
    public long Value => Width == 32 ? (int)Bits : (long)Bits;

    public Term this[int operand] => Operands[operand];

    /// <summary>These terms and all that they are made of, each once, and operands first.</summary>
    /// <param name="isKnown">Terms to leave out, with all that only they lead to.</param>
    public static List<Term> Below(IEnumerable<Term> roots, Func<Term, bool>? isKnown = null)
    {
        var seen = new HashSet<Term>();
        var pending = new Stack<Term>(roots);
        while (pending.TryPop(out var term))
        {
            if (isKnown?.Invoke(term) != true && seen.Add(term))
            {
                foreach (var operand in term.Operands)
                {
                    pending.Push(operand);
                }
            }
        }

        return [.. seen.OrderBy(term => term.Id)];
    }

    public static IEnumerable<Term> SymbolsOf(params IEnumerable<Term> roots) =>
        Below(roots, term => term.NewestSymbol == 0).Where(term => term.Op == TermOp.Symbol);
}
