using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

// Reading and writing operands. A register narrower than 32 bits may hold anything above its own, so each read extends it.
internal sealed partial class Step
{
    private const string Components = "xyzw";
    private const string Colours = "rgba";

    public Expr? Guard() => Instruction.Guard is { } guard ? Read(guard, PtxType.Predicate) : null;

    public Expr Read(int operand, PtxType type) => Read(this[operand], type);

    public Expr Read(Operand operand, PtxType type)
    {
        switch (operand)
        {
            case Operand.Number number:
                return type.Extend(type.Literal(number.Value));
            case Operand.List { Items: [var only] }:
                return Read(only, type);
            case Operand.Name name when Register(name.Text) is var (register, declared):
                Expr value = Fits(declared, type)
                    ? register
                    : throw Malformed($"cannot read {name.Text}, a {declared.Name} register, as {type.Name}");
                return Adjusted(name, Resize(value, type.Scalar, ConversionKind.Unsigned), type);
            case Operand.Name { Text: "%is_explicit_cluster" } name when type.Kind == TypeKind.Predicate:
                return Adjusted(name, ValueOf(name.Text).IsNot(0), type);
            case Operand.Name name when (type.Kind & TypeKind.Integer) != 0:
                return Adjusted(name, ValueOf(name.Text).ConvertTo(type.Scalar, ConversionKind.Unsigned), type);
            default:
                throw Malformed(
                    operand is Operand.Name unknown
                        ? $"reads {unknown.Text}, which is no register"
                        : $"needs a register or a number for a {type.Name}"
                );
        }
    }

    public long ReadLiteral(int operand) =>
        this[operand] is Operand.Number { Value.Type: ScalarType.I64 } number
            ? number.Value.Signed
            : throw Unsupported("with a register in place of a number");

    public void Write(PtxType type, Expr value) => Write(this[0], type, value);

    public void Write(Operand operand, PtxType type, Expr value)
    {
        switch (operand)
        {
            case Operand.Name { Text: "_" }:
                break;
            case Operand.List { Items: [var only] }:
                Write(only, type, value);
                break;
            case Operand.Name { Offset: 0, Negated: false } name when Register(name.Text) is var (register, declared):
                Code.Set(
                    register,
                    Fits(declared, type)
                        ? Resize(declared.Bits > type.Bits ? type.Extend(value) : value, register.Type, type.Extension)
                        : throw Malformed($"cannot write a {type.Name} to {name.Text}, a {declared.Name} register")
                );
                break;
            default:
                throw Malformed(
                    operand is Operand.Name unknown
                        ? $"writes {unknown.Text}, which is no register"
                        : "needs a register for its result"
                );
        }
    }

    /// <summary>Writes "d" or "d|p".</summary>
    public void WritePair(PtxType type, Expr value, Expr flag)
    {
        if (this[0] is Operand.Pair pair)
        {
            var kept = Code.Let("flag", flag);
            Write(pair.First, type, value);
            Write(pair.Second, PtxType.Predicate, kept);
        }
        else
        {
            Write(type, value);
        }
    }

    /// <summary>Takes .v2, .v4 or .v8.</summary>
    public int TakeVectorLength() => TakeOneOf(".v2", ".v4", ".v8") is { } vector ? vector[2] - '0' : 1;

    /// <summary>The items in braces, or the components of a vector register.</summary>
    public ImmutableArray<Operand> Elements(int operand, int count) =>
        this[operand] switch
        {
            Operand.List list when list.Items.Length == count => list.Items,
            var single when count == 1 => [single],
            Operand.Name name when Instruction.Scope.Find(name.Text)?.VectorLength == count =>
            [
                .. Components[..count].Select(component => new Operand.Name($"{name.Text}.{component}")),
            ],
            _ => throw Malformed($"needs a vector of {count}"),
        };

    /// <summary>A variable in memory or a parameter, and not a register.</summary>
    public Declaration? FindVariable(string name) =>
        Instruction.Scope.Find(name) switch
        {
            { Type: null } => throw Unsupported($"on {name}, which is a texture, a surface or a 128-bit value"),
            { Space: not ".reg" } variable => variable,
            _ => null,
        };

    public (Variable Variable, PtxType Type)? Register(string name)
    {
        var (whole, component) = name is [.. var stem, '.', var last]
            ? (stem, Math.Max(Components.IndexOf(last), Colours.IndexOf(last)))
            : (name, (int?)null);
        return Instruction.Scope.Find(whole) switch
        {
            { Space: ".reg", Type: null } => throw Unsupported($"on {name}, a 128-bit register"),
            { Space: ".reg", VectorLength: 1 } scalar when component is null => (
                Frame.Register(scalar, name),
                scalar.Type
            ),
            { Space: ".reg", VectorLength: > 1 } vector when component is >= 0 and var at && at < vector.VectorLength =>
                (Frame.Register(vector, $"{whole}.{Components[at]}"), vector.Type),
            _ => null,
        };
    }

    private static bool Fits(PtxType register, PtxType type) =>
        register.Bits >= type.Bits && register.Kind == TypeKind.Predicate == (type.Kind == TypeKind.Predicate);

    /// <summary>The same bits in another type, cut or extended.</summary>
    private static Expr Resize(Expr value, ScalarType type, ConversionKind extension) =>
        value.Type.Bytes() == type.Bytes()
            ? value.ConvertTo(type, ConversionKind.Bits)
            : value
                .ConvertTo(Whole(value.Type), ConversionKind.Bits)
                .ConvertTo(Whole(type), extension)
                .ConvertTo(type, ConversionKind.Bits);

    private static ScalarType Whole(ScalarType type) => type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32;

    private Expr Adjusted(Operand.Name name, Expr value, PtxType type) =>
        (name, type.Kind) switch
        {
            ({ Negated: false, Offset: 0 }, _) => type.Extend(value),
            ({ Negated: true }, TypeKind.Predicate) => !value,
            ({ Negated: false }, TypeKind.Bits or TypeKind.Signed or TypeKind.Unsigned) => type.Extend(
                value + type.Constant(name.Offset)
            ),
            _ => throw Malformed($"cannot negate {name.Text} or add to it"),
        };

    private Expr ValueOf(string name) =>
        FindVariable(name) is { } variable ? Frame.AddressOf(variable)
        : SpecialRegisters.Read(this, name) is { } special ? special
        : Frame.Translation.Variables.AddressOfFunction(name) is { } function ? Constant.Of(function)
        : throw Malformed($"reads {name}, which is not declared");
}
