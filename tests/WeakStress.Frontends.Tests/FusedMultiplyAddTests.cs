using WeakStress.Devices.Catalog;
using WeakStress.Frontends.Tests.Clang;

namespace WeakStress.Frontends.Tests;

public sealed class FusedMultiplyAddTests
{
    private const string PtxHead = """
        .version 7.0
        .target sm_70
        .address_size 64
        .visible .entry k(.param .u64 data) {
        .reg .u64 p; .reg .f32 a, c; .reg .f64 x, z; .reg .b16 h, i, j;
        ld.param.u64 p, [data];

        """;

    // 4097 * 4097 is 16785409, which a float rounds to 16785408.
    [SkippableTheory]
    [InlineData("k.cu", "__global__ void k(float *p) { p[0] = fmaf(p[0], p[0], p[1]); }")]
    [InlineData("k.cl", "kernel void k(global float *p) { p[0] = fma(p[0], p[0], p[1]); }")]
    [InlineData(
        "k.ptx",
        PtxHead + "ld.global.f32 a, [p]; ld.global.f32 c, [p+4]; fma.rn.f32 a, a, a, c; st.global.f32 [p], a; }"
    )]
    [InlineData(
        "k.comp",
        "#version 450\nlayout(binding = 0) buffer B { float p[]; };\nvoid main() { p[0] = fma(p[0], p[0], p[1]); }"
    )]
    public void Every_front_end_keeps_the_bit_that_the_product_would_lose(string name, string text) =>
        Assert.Equal(
            1,
            BitConverter.ToSingle(
                Run(name, text, [.. BitConverter.GetBytes(4097f), .. BitConverter.GetBytes(-16785408f)])
            )
        );

    // 683 * 3 is 2049, midway between two halves. The addend breaks the tie, but is too small for a float to keep.
    [Theory]
    [InlineData("k.cu", "#include <cuda_fp16.h>\n__global__ void k(half *p) { p[0] = __hfma(p[0], p[1], p[2]); }")]
    [InlineData(
        "k.ptx",
        PtxHead
            + "ld.global.b16 h, [p]; ld.global.b16 i, [p+2]; ld.global.b16 j, [p+4]; fma.rn.f16 h, h, i, j; st.global.b16 [p], h; }"
    )]
    public void Halves_round_once_too(string name, string text)
    {
        Half[] operands = [(Half)683, (Half)3, Half.Epsilon, Half.Zero];
        Assert.Equal((Half)2050, BitConverter.ToHalf(Run(name, text, [.. operands.SelectMany(BitConverter.GetBytes)])));
    }

    private static byte[] Run(string name, string text, byte[] memory)
    {
        var isShader = name.EndsWith(".comp", StringComparison.Ordinal);
        if (isShader)
        {
            Require.Tool("glslangValidator");
        }

        using var snippet = new Snippet(text, name);
        using var device = DeviceCatalog.Open("cpu");
        Assert.Null(
            Snippet.Run(
                device,
                snippet.Source,
                isShader ? "main" : "k",
                (new Dim3(1), new LaunchShape(new Dim3(1))),
                memory
            )
        );
        return memory;
    }
}
