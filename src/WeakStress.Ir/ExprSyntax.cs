namespace WeakStress.Ir;

// Operators, so that code which builds a kernel reads like that kernel. They are signed, as in C#.
// == compares the trees; Is and IsNot build comparisons.
internal abstract partial record Expr
{
    public static implicit operator Expr(int value) => Constant.Of(value);

    public static Expr operator +(Expr left, Expr right) => left.Apply(BinaryOp.Add, right);

    public static Expr operator -(Expr left, Expr right) => left.Apply(BinaryOp.Sub, right);

    public static Expr operator *(Expr left, Expr right) => left.Apply(BinaryOp.Mul, right);

    public static Expr operator /(Expr left, Expr right) => left.Apply(BinaryOp.Div, right);

    public static Expr operator %(Expr left, Expr right) => left.Apply(BinaryOp.Rem, right);

    public static Expr operator &(Expr left, Expr right) => left.Apply(BinaryOp.And, right);

    public static Expr operator |(Expr left, Expr right) => left.Apply(BinaryOp.Or, right);

    public static Expr operator ^(Expr left, Expr right) => left.Apply(BinaryOp.Xor, right);

    public static Expr operator <<(Expr left, Expr right) => left.Apply(BinaryOp.ShiftLeft, right);

    public static Expr operator >>(Expr left, Expr right) => left.Apply(BinaryOp.ShiftRight, right);

    public static Expr operator >>>(Expr left, Expr right) => left.Apply(BinaryOp.ShiftRightUnsigned, right);

    public static Expr operator <(Expr left, Expr right) => new Compare(CompareOp.Less, left, right);

    public static Expr operator >(Expr left, Expr right) => new Compare(CompareOp.Less, right, left);

    public static Expr operator <=(Expr left, Expr right) => new Compare(CompareOp.LessOrEqual, left, right);

    public static Expr operator >=(Expr left, Expr right) => new Compare(CompareOp.LessOrEqual, right, left);

    public static Expr operator !(Expr operand) => new Unary(UnaryOp.Not, operand);

    public static Expr operator -(Expr operand) => new Unary(UnaryOp.Negate, operand);

    public Expr Is(Expr other) => new Compare(CompareOp.Equal, this, other);

    public Expr IsNot(Expr other) => new Compare(CompareOp.NotEqual, this, other);

    public Expr IsBelow(Expr other) => new Compare(CompareOp.LessUnsigned, this, other);

    public Expr DivUnsigned(Expr other) => Apply(BinaryOp.DivUnsigned, other);

    public Expr RemUnsigned(Expr other) => Apply(BinaryOp.RemUnsigned, other);

    public Expr Choose(Expr whenTrue, Expr whenFalse) => new Selection(this, whenTrue, whenFalse);

    public Expr ConvertTo(ScalarType type, ConversionKind kind) =>
        type == Type ? this : new Conversion(kind, type, this);

    /// <summary>An I32 zero-extended, or an I64 as it is.</summary>
    public Expr Widened() =>
        this is Constant constant
            ? new Constant(ScalarType.I64, constant.Bits)
            : ConvertTo(ScalarType.I64, ConversionKind.Unsigned);

    /// <summary>An address of either width, moved on by an unsigned I32.</summary>
    public Expr Plus(Expr bytes) => this + (Type == ScalarType.I64 ? bytes.Widened() : bytes);

    /// <summary>Builds a binary operation, leaving out adding zero and multiplying by one so that emitted kernels stay readable.</summary>
    public Expr Apply(BinaryOp op, Expr right) =>
        (op, this, right) switch
        {
            _ when !Type.IsInteger() || Type != right.Type => new Binary(op, this, right),
            (BinaryOp.Add or BinaryOp.Mul, Constant a, Constant b) => Constant.Of(
                Type,
                ScalarArithmetic.Apply(op, Type, a.Signed, b.Signed)
            ),
            (BinaryOp.Add or BinaryOp.Sub, _, Constant { Bits: 0 }) => this,
            (BinaryOp.Mul or BinaryOp.Div or BinaryOp.DivUnsigned, _, Constant { Bits: 1 }) => this,
            (BinaryOp.Add, Constant { Bits: 0 }, _) => right,
            (BinaryOp.Mul, Constant { Bits: 0 }, _) => this,
            _ => new Binary(op, this, right),
        };
}
