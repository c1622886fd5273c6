using System.Numerics;

namespace WeakStress.Frontends.Tests.Ptx;

public sealed class RoundingTests
{
    private const int Threads = 512;

    /// <summary>The numbers here are multiples of 2^-Scale, so whole numbers can stand for them exactly.</summary>
    private const int Scale = 200;

    private static readonly string[] Modes = ["rm", "rp", "rz"];

    [Theory]
    [InlineData("add", 32)]
    [InlineData("mul", 32)]
    [InlineData("fma", 32)]
    [InlineData("div", 32)]
    [InlineData("add", 64)]
    [InlineData("mul", 64)]
    [InlineData("fma", 64)]
    [InlineData("div", 64)]
    public void Directed_roundings_give_the_neighbours_of_the_true_result(string opcode, int bits)
    {
        var operands = opcode == "fma" ? "a, b, c" : "a, b";
        foreach (var row in Run(bits, Modes.Select(mode => $"{opcode}.{mode}.f{bits} d, {operands}")))
        {
            var (a, b, c, down, up, inward) = (Exact(row[0]), Exact(row[1]), Exact(row[2]), row[3], row[4], row[5]);
            var next = bits == 32 ? MathF.BitIncrement((float)down) : Math.BitIncrement(down);

            Assert.True(
                down == up ? Above(down) == 0 : up == next && Above(down) < 0 && Above(up) > 0,
                string.Join(", ", row)
            );
            Assert.Equal(down < 0 ? up : down, inward);

            int Above(double result) =>
                opcode switch
                {
                    "add" => (Exact(result) - a - b).Sign,
                    "mul" => ((Exact(result) << Scale) - (a * b)).Sign,
                    "fma" => (((Exact(result) - c) << Scale) - (a * b)).Sign,
                    _ => ((Exact(result) * b) - (a << Scale)).Sign * b.Sign,
                };
        }
    }

    [Theory]
    [InlineData(32)]
    [InlineData(64)]
    public void A_fused_multiply_add_rounds_once(int bits)
    {
        foreach (
            var row in Run(
                bits,
                [$"fma.rn.f{bits} d, a, b, c", $"mul.rn.f{bits} d, a, b; neg.f{bits} d, d; fma.rn.f{bits} d, a, b, d"]
            )
        )
        {
            Assert.Equal(
                (Fused(row[2]), Fused(bits == 32 ? -(float)(row[0] * row[1]) : -(row[0] * row[1]))),
                (row[3], row[4])
            );

            double Fused(double c) =>
                bits == 32
                    ? MathF.FusedMultiplyAdd((float)row[0], (float)row[1], (float)c)
                    : Math.FusedMultiplyAdd(row[0], row[1], c);
        }
    }

    private static BigInteger Exact(double value) => new(Math.ScaleB(value, Scale));

    /// <summary>For each thread, three random operands and then a result for each instruction.</summary>
    private static IEnumerable<double[]> Run(int bits, IEnumerable<string> instructions)
    {
        const int Words = 6;
        var random = new Random(bits);
        var numbers = Enumerable
            .Range(0, Threads * Words)
            .Select(_ => Math.ScaleB(random.NextDouble() - 0.5, random.Next(-20, 20)));
        var body =
            $".reg .f{bits} a, b, c, d; ld.f{bits} a, [%out]; ld.f{bits} b, [%out+8]; ld.f{bits} c, [%out+16];"
            + string.Concat(instructions.Select((code, index) => $"{code}; st.f{bits} [%out+{24 + (8 * index)}], d;"));
        return Modules
            .Run(
                Modules.Around(body, words: Words),
                Threads,
                [
                    .. numbers.Select(number =>
                        bits == 32
                            ? BitConverter.SingleToUInt32Bits((float)number)
                            : BitConverter.DoubleToUInt64Bits(number)
                    ),
                ]
            )
            .Select(word =>
                bits == 32 ? BitConverter.UInt32BitsToSingle((uint)word) : BitConverter.UInt64BitsToDouble(word)
            )
            .Chunk(Words);
    }
}
