using System.Globalization;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Syntax;

/// <summary>Reads operands, numbers and initialisers.</summary>
internal sealed class OperandParser(PtxLexer tokens)
{
    private const int MaxDepth = 16;

    /// <summary>Items between commas, up to the closing token.</summary>
    public ImmutableArray<T> Separated<T>(string closing, Func<T> item)
    {
        var items = ImmutableArray.CreateBuilder<T>();
        while (!tokens.Accept(closing))
        {
            if (items.Count > 0 && !tokens.Accept(","))
            {
                throw tokens.Expected($"',' or '{closing}'");
            }

            items.Add(item());
        }

        return items.DrainToImmutable();
    }

    public Operand Operand(int depth = 0)
    {
        var first = depth < MaxDepth ? Single(depth) : throw tokens.Error($"operands may nest at most {MaxDepth} deep");
        return tokens.Accept("|") ? new Operand.Pair(first, Single(depth)) : first;
    }

    public int Count(string what)
    {
        var outOfRange =
            tokens.Current.Kind != TokenKind.Number
            || Literal(tokens.Current.Text) is not { Type: ScalarType.I64, Bits: <= int.MaxValue };
        return outOfRange ? throw tokens.Expected(what) : (int)Number().Bits;
    }

    private static Constant? Literal(string text)
    {
        const NumberStyles Hex = NumberStyles.AllowHexSpecifier;
        var digits = text.AsSpan().TrimEnd('U');
        return digits switch
        {
            ['0', 'f' or 'F', .. { Length: 8 } bits] => Parse(bits, Hex, ScalarType.F32),
            ['0', 'd' or 'D', .. { Length: 16 } bits] => Parse(bits, Hex, ScalarType.F64),
            ['0', 'x' or 'X', .. var rest] => Parse(rest, Hex, ScalarType.I64),
            ['0', 'b' or 'B', .. var rest] => Parse(rest, NumberStyles.AllowBinarySpecifier, ScalarType.I64),
            _ when digits.ContainsAny(".eE") => double.TryParse(
                digits,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out var real
            )
                ? Constant.Of(real)
                : null,
            ['0', _, ..] => digits.Length > 22 || digits.ContainsAnyExceptInRange('0', '7')
                ? null
                : Constant.Of(digits.ToArray().Aggregate(0L, (sum, digit) => sum * 8 + digit - '0')),
            _ => Parse(digits, NumberStyles.None, ScalarType.I64),
        };

        static Constant? Parse(ReadOnlySpan<char> digits, NumberStyles style, ScalarType type) =>
            ulong.TryParse(digits, style, CultureInfo.InvariantCulture, out var bits) ? new Constant(type, bits) : null;
    }

    private static Constant Negate(Constant value) =>
        new(
            value.Type,
            value.Type == ScalarType.I64 ? 0 - value.Bits : value.Bits ^ (1UL << (value.Type.Bytes() * 8 - 1))
        );

    private Operand Single(int depth)
    {
        switch (tokens.Current)
        {
            case { Text: "{" or "(" }:
                return new Operand.List(Separated(tokens.Next().Text == "{" ? "}" : ")", () => Operand(depth + 1)));
            case { Text: "[" }:
                tokens.Next();
                return Address(depth);
            case { Text: "!" }:
                tokens.Next();
                return new Operand.Name(Name(), Negated: true);
            case { Text: "-" }:
                tokens.Next();
                return tokens.Current.Kind == TokenKind.Name && Name() is not null
                    ? new Operand.Other()
                    : new Operand.Number(Negate(Number()));
            case { Kind: TokenKind.Number }:
                var value = Number();
                return tokens.Current.Text == "("
                    ? Operand(depth + 1) is Operand.List { Items: [Operand.Name target] }
                        ? new Operand.Masked(value.Bits, target)
                        : new Operand.Other()
                    : new Operand.Number(
                        value.Type == ScalarType.I64 ? Constant.Of(value.Signed + Displacement()) : value
                    );
            default:
                var name = Name();
                if (name == "generic" && tokens.Accept("("))
                {
                    name = Name();
                    tokens.Expect(")");
                }

                return new Operand.Name(name, Displacement());
        }
    }

    private Operand Address(int depth)
    {
        var address =
            tokens.Current.Kind == TokenKind.Name
                ? new Operand.Address(Name(), Displacement())
                : new Operand.Address(null, Whole() + Displacement());
        if (tokens.Accept(","))
        {
            var rest = Separated("]", () => Operand(depth + 1));
            return rest is [Operand.List coordinates]
                ? new Operand.Tensor(address, coordinates.Items)
                : new Operand.Other();
        }

        tokens.Expect("]");
        return address;
    }

    /// <summary>With any component, as in "%tid.x".</summary>
    private string Name()
    {
        var start = tokens.Current.Offset;
        var name = tokens.Expect(TokenKind.Name, "an operand");
        return tokens.Current.Kind == TokenKind.Dotted && tokens.Current.Offset == start + name.Length
            ? name + tokens.Next().Text
            : name;
    }

    private long Displacement()
    {
        var sum = 0L;
        while (tokens.Current.Text == "-" || tokens.Accept("+"))
        {
            sum += Whole();
        }

        return sum;
    }

    private long Whole()
    {
        var sign = tokens.Accept("-") ? -1 : 1;
        var product = Factor();
        while (tokens.Accept("*"))
        {
            product *= Factor();
        }

        return sign * product;

        long Factor() =>
            Number() is { Type: ScalarType.I64 } whole
                ? whole.Signed
                : throw tokens.Error("an offset must be a whole number");
    }

    private Constant Number()
    {
        var value = (tokens.Current.Kind == TokenKind.Number ? Literal(tokens.Current.Text) : null)
            ?? throw tokens.Expected("a number");
        tokens.Next();
        return value;
    }
}
