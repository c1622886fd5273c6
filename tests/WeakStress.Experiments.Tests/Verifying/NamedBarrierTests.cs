using WeakStress.Experiments.Documents;
using static WeakStress.Experiments.Documents.VerifyVerdict;
using static WeakStress.Experiments.Tests.Verifying.Searches;

namespace WeakStress.Experiments.Tests.Verifying;

public sealed class NamedBarrierTests
{
    private const string Helpers = """
        auto sync = [](int name, int count) { asm volatile("barrier.sync %0, %1;" :: "r"(name), "r"(count) : "memory"); };
        auto arrive = [](int name, int count) { asm volatile("barrier.arrive %0, %1;" :: "r"(name), "r"(count) : "memory"); };
        int t = threadIdx.x, warp = t / 32;
        """;

    [Theory]
    [InlineData("if (t == 0) *b = 1; if (warp < 2) sync(1, 64); if (t == 63) assert(*b);", 96, "Verified", "")]
    [InlineData("if (t == 0) *b = 1; if (warp < 2) sync(1, 64); if (t == 64) b[1] = *b;", 96, "Failed", "data race")]
    [InlineData(
        "if (t == 0) *b = 1; if (warp) arrive(1, 64); else sync(1, 64); if (t == 32) b[1] = *b;",
        64,
        "Failed",
        "data race"
    )]
    [InlineData(
        "if (t == 1) *b = 1; if (warp) sync(1, 64); else arrive(1, 64); if (t == 0) b[1] = *b;",
        64,
        "Failed",
        "data race"
    )]
    [InlineData("if (t % 32) return; if (t == 0) *b = 1; sync(3, 64); assert(*b);", 40, "Verified", "")]
    [InlineData("if (warp == 2) return; if (t == 0) *b = 1; sync(3, 96); assert(*b);", 96, "Verified", "")]
    [InlineData(
        "if (t == 0) *b = 1; if (warp == 0) arrive(0, 64); else { __syncthreads(); assert(*b); }",
        64,
        "Verified",
        ""
    )]
    [InlineData(
        "int n = 5; if (warp < 2) asm volatile(\"{ .reg .pred p; setp.lt.s32 p, %1, 5; barrier.red.popc.u32 %0, 1, 64, p; }\" : \"=r\"(n) : \"r\"(t) : \"memory\"); assert(n == 5);",
        96,
        "Verified",
        ""
    )]
    [InlineData("sync(warp, 64);", 64, "Failed", "deadlock")]
    [InlineData("sync(1, 64);", 96, "Failed", "deadlock")]
    [InlineData("sync(1 + t % 2, 32);", 32, "Failed", "deadlock")]
    [InlineData("sync(16 + *a, 32);", 32, "Failed", "there is no barrier 16")]
    [InlineData("sync(1, 48 + *a);", 64, "Failed", "not a multiple of 32")]
    [InlineData("sync(1, warp ? 64 : 96);", 96, "Failed", "by another warp")]
    [InlineData("if (t == 0) *b = 1; sync(1, 64); if (t == 32) assert(*b);", 128, "Unknown", "depends on their timing")]
    [InlineData(
        "for (int i = 0; i < 2; i++) if (warp) sync(1, 64); else arrive(1, 64);",
        64,
        "Unknown",
        "depends on their timing"
    )]
    [InlineData(
        "__shared__ int s; if (t % 32) return; if (warp == 2) { atomicExch(a, 1); return; } for (int done = 0; !done;) { if (!t) s = atomicAdd(a, 0); sync(1, 64); done = s; sync(1, 64); }",
        96,
        "Verified",
        ""
    )]
    [InlineData(
        "if (t % 32 == 0 && warp < 2) while (!atomicAdd(a, 0)) sync(1, 64);",
        96,
        "Failed",
        "goes round the loop"
    )]
    public void A_kernel_gets_its_verdict(string body, int block, string verdict, string phrase) =>
        AssertIs(Enum.Parse<VerifyVerdict>(verdict), Run(Kernel(Helpers + body, 1, block)), phrase);

    // Only its fourth arrival lets the other warp go on, so the rounds of this loop must not be left out.
    [Fact]
    public void A_waiting_loop_that_arrives_is_not_idle() =>
        AssertIs(
            Failed,
            Run(
                Kernel(
                    Helpers
                        + "if (t % 32) return; if (warp == 0) { while (!atomicAdd(a, 0)) arrive(1, 160); } else if (warp == 1) { sync(1, 160); assert(false); }",
                    1,
                    192
                )
            ),
            "assertion"
        );
}
