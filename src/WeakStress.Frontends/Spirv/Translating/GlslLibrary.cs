using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Maths;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>The extended instruction set GLSL.std.450.</summary>
internal sealed class GlslLibrary(Translation here, MemoryAccesses memory)
{
    public const string InstructionSet = "GLSL.std.450";

    /// <summary>The operand that holds the first argument.</summary>
    private const int First = 4;

    private static readonly Dictionary<Glsl, string> Routines = new[]
    {
        Glsl.Trunc,
        Glsl.FAbs,
        Glsl.Floor,
        Glsl.Ceil,
        Glsl.Radians,
        Glsl.Degrees,
        Glsl.Sin,
        Glsl.Cos,
        Glsl.Tan,
        Glsl.Asin,
        Glsl.Acos,
        Glsl.Atan,
        Glsl.Sinh,
        Glsl.Cosh,
        Glsl.Tanh,
        Glsl.Asinh,
        Glsl.Acosh,
        Glsl.Atanh,
        Glsl.Exp,
        Glsl.Log,
        Glsl.Exp2,
        Glsl.Log2,
        Glsl.Sqrt,
    }.ToDictionary(function => function, function => function.ToString().ToLowerInvariant());

    private Glsl Function => (Glsl)here.At[3];

    private NumberType Argument => here.ComponentOf(here.Operand(First).Type);

    public Value Translate() =>
        Function switch
        {
            _ when Routines.TryGetValue(Function, out var name) => Each(1, x => Arithmetic.Routine(here, name, x)),
            Glsl.Round or Glsl.RoundEven => Each(1, x => new Unary(UnaryOp.Round, x[0])),
            Glsl.InverseSqrt => Each(1, x => Arithmetic.Routine(here, "rsqrt", x)),
            Glsl.Fract => Each(1, x => x[0] - new Unary(UnaryOp.Floor, x[0])),
            Glsl.FSign => Each(1, x => Sign(x[0])),
            Glsl.SSign => Signed(1, x => Sign(x[0])),
            Glsl.SAbs => Signed(1, x => new Unary(UnaryOp.Abs, x[0])),
            Glsl.Atan2 => Each(2, x => x[0].Apply(BinaryOp.Atan2, x[1])),
            Glsl.Pow => Each(2, x => x[0].Apply(BinaryOp.Pow, x[1])),
            Glsl.FMin or Glsl.NMin => Each(2, x => x[0].Apply(BinaryOp.Min, x[1])),
            Glsl.FMax or Glsl.NMax => Each(2, x => x[0].Apply(BinaryOp.Max, x[1])),
            Glsl.SMin => Signed(2, x => x[0].Apply(BinaryOp.Min, x[1])),
            Glsl.SMax => Signed(2, x => x[0].Apply(BinaryOp.Max, x[1])),
            Glsl.UMin => Each(2, x => x[0].Apply(BinaryOp.MinUnsigned, x[1])),
            Glsl.UMax => Each(2, x => x[0].Apply(BinaryOp.MaxUnsigned, x[1])),
            Glsl.FClamp or Glsl.NClamp => Each(3, x => Clamp(x[0], x[1], x[2])),
            Glsl.SClamp => Signed(3, x => Clamp(x[0], x[1], x[2])),
            Glsl.UClamp => Each(3, x => x[0].Apply(BinaryOp.MaxUnsigned, x[1]).Apply(BinaryOp.MinUnsigned, x[2])),
            Glsl.FMix => Each(3, x => (x[0] * (x[2].Like(1) - x[2])) + (x[1] * x[2])),
            Glsl.Step => Each(2, x => Arithmetic.Routine(here, "step", x)),
            Glsl.SmoothStep => Each(3, x => Arithmetic.Routine(here, "smoothstep", x)),
            Glsl.Fma => Each(3, x => Arithmetic.Routine(here, Argument.Bits == 16 ? "fma_to_odd" : "fma", x)),
            Glsl.Ldexp => Each(2, x => Scale(x[0], here.ComponentOf(here.Operand(First + 1).Type).SignExtended(x[1]))),
            Glsl.Modf or Glsl.ModfStruct or Glsl.Frexp or Glsl.FrexpStruct => Split(),
            Glsl.FindILsb => Each(1, x => AsResult(x[0].LowestBit())),
            Glsl.FindUMsb => Each(1, x => AsResult(x[0].HighestBit())),
            Glsl.FindSMsb => Signed(1, x => AsResult((x[0] < x[0].Like(0)).Choose(!x[0], x[0]).HighestBit())),
            Glsl.PackHalf2x16 => Reinterpret(Conversions.Half, NumberType.Word),
            Glsl.UnpackHalf2x16 => Reinterpret(NumberType.Word, Conversions.Half),
            Glsl.PackDouble2x32 or Glsl.UnpackDouble2x32 => Reinterpret(Argument, here.ComponentOf(here.ResultType)),
            Glsl.PackSnorm4x8 or Glsl.PackSnorm2x16 => Pack(
                new NumberType(NumberKind.Signed, Function == Glsl.PackSnorm4x8 ? 8 : 16)
            ),
            Glsl.PackUnorm4x8 or Glsl.PackUnorm2x16 => Pack(
                new NumberType(NumberKind.Unsigned, Function == Glsl.PackUnorm4x8 ? 8 : 16)
            ),
            Glsl.UnpackSnorm4x8 or Glsl.UnpackSnorm2x16 => Unpack(
                new NumberType(NumberKind.Signed, Function == Glsl.UnpackSnorm4x8 ? 8 : 16)
            ),
            Glsl.UnpackUnorm4x8 or Glsl.UnpackUnorm2x16 => Unpack(
                new NumberType(NumberKind.Unsigned, Function == Glsl.UnpackUnorm4x8 ? 8 : 16)
            ),
            _ => here.Rounded(Geometry()),
        };

    private static Expr Sign(Expr x) =>
        (x > x.Like(0)).Choose(x.Like(1), (x < x.Like(0)).Choose(x.Like(-1), x.Like(0)));

    private static Expr Clamp(Expr x, Expr least, Expr most) => x.Apply(BinaryOp.Max, least).Apply(BinaryOp.Min, most);

    /// <summary>The integer that stands for 1.0.</summary>
    private static Constant Unit(NumberType packed) =>
        Constant.Of((float)((1 << (packed.Bits - (packed.Kind == NumberKind.Signed ? 1 : 0))) - 1));

    private IEnumerable<Expr> Geometry() =>
        Function switch
        {
            Glsl.Determinant => [LinearAlgebra.Determinant(here, LinearAlgebra.Square(here, First))],
            Glsl.MatrixInverse => LinearAlgebra.Inverse(here, LinearAlgebra.Square(here, First)),
            Glsl.Length => [Length(Vector(0))],
            Glsl.Distance => [Length([.. Vector(0).Zip(Vector(1), (x, y) => here.Hold(x - y))])],
            Glsl.Normalize when Length(Vector(0)) is var length => Vector(0).Select(x => x / length),
            Glsl.Cross => (Vector(0), Vector(1)) is ([var a, var b, var c], [var x, var y, var z])
                ? [(b * z) - (y * c), (c * x) - (z * a), (a * y) - (x * b)]
                : throw here.At.Damaged("it takes vectors of three"),
            Glsl.FaceForward when Dot(2, 1) is var dot => Vector(0).Select(x => (dot < dot.Like(0)).Choose(x, -x)),
            Glsl.Reflect when Dot(1, 0) is var dot => Vector(0)
                .Zip(Vector(1), (incident, normal) => incident - (dot.Like(2) * dot * normal)),
            Glsl.Refract => Refract(Dot(1, 0)),
            _ => throw here.At.Unsupported($"the function {Function} of {InstructionSet}"),
        };

    private IEnumerable<Expr> Refract(Expr dot)
    {
        var ratio = Vector(2)[0].ConvertTo(dot.Type, ConversionKind.Signed);
        var k = here.Hold(dot.Like(1) - (ratio * ratio * (dot.Like(1) - (dot * dot))));
        return Vector(0)
            .Zip(Vector(1), (incident, normal) =>
                (k < k.Like(0)).Choose(
                    k.Like(0),
                    (ratio * incident) - (((ratio * dot) + new Unary(UnaryOp.Sqrt, k)) * normal)
                )
            );
    }

    private ImmutableArray<Expr> Vector(int argument) => Arithmetic.Components(here, First + argument);

    private Expr Dot(int left, int right) => LinearAlgebra.Dot(here, Vector(left), Vector(right));

    private Expr Length(ImmutableArray<Expr> vector) =>
        here.Hold(
            vector is [var only]
                ? new Unary(UnaryOp.Abs, only)
                : new Unary(UnaryOp.Sqrt, LinearAlgebra.Dot(here, vector, vector))
        );

    private Value Each(int arguments, Func<Expr[], Expr> function) => here.Map(First, arguments, function);

    private Value Signed(int arguments, Func<Expr[], Expr> function) =>
        Each(arguments, x => function([.. x.Select(Argument.SignExtended)]));

    private Expr AsResult(Expr integer) =>
        integer.ConvertTo(here.ComponentOf(here.ResultType).Held, ConversionKind.Signed);

    private Expr Scale(Expr x, Expr exponent)
    {
        here.Require(x.Type.IsFloat(), "it takes floats");
        return MathRoutines.Apply(
            here.Code,
            "ldexp",
            x,
            here.Hold(exponent.ConvertTo(ScalarType.I32, ConversionKind.Signed))
        )!;
    }

    /// <summary>The second result goes through a pointer, or is the second member of a struct.</summary>
    private Value Split()
    {
        here.Require(Argument.IsFloat, "it takes floats");
        var name = Function is Glsl.Modf or Glsl.ModfStruct ? "modf" : "frexp";
        var parts = Vector(0).Select(x => MathRoutines.Split(here.Code, name, x)!).ToList();
        var firsts = parts.ConvertAll(both => both[0]);
        var seconds = parts.ConvertAll(both => here.Hold(both[1]));
        if (Function is Glsl.ModfStruct or Glsl.FrexpStruct)
        {
            return here.Rounded([.. firsts, .. seconds]);
        }

        memory.Store(here.Operand(First + 1), seconds);
        return here.Rounded(firsts);
    }

    private Value Reinterpret(NumberType from, NumberType to) =>
        here.Result(Conversions.Reinterpret(here, Vector(0), from, to));

    private Value Pack(NumberType packed)
    {
        var least = Constant.Of(packed.Kind == NumberKind.Signed ? -1f : 0f);
        var integers = Vector(0)
            .Select(x =>
                new Unary(UnaryOp.Round, Clamp(x, least, least.Like(1)) * Unit(packed)).ConvertTo(
                    ScalarType.I32,
                    ConversionKind.Signed
                )
            );
        return here.Result(
            Conversions.Reinterpret(
                here,
                integers.Select(integer => packed.Narrowed(here.Code, integer)),
                packed,
                NumberType.Word
            )
        );
    }

    private Value Unpack(NumberType packed) =>
        here.Result(
            Conversions
                .Reinterpret(here, Vector(0), NumberType.Word, packed)
                .Select(integer =>
                    (
                        (packed.Kind == NumberKind.Signed ? packed.SignExtended(integer) : integer).ConvertTo(
                            ScalarType.F32,
                            ConversionKind.Signed
                        ) / Unit(packed)
                    ).Apply(BinaryOp.Max, Constant.Of(-1f))
                )
        );
}
