using WeakStress.Base;

namespace WeakStress.Prover.Tests;

/// <summary>Small CUDA kernels that are nearly right: most indices are the thread's own, and most conditions are uniform.</summary>
internal sealed class RandomKernel(ulong seed)
{
    public const string Buffers = """
        g = { type = "i32", count = 24, init = { any = [0, 7] } }
        in = { type = "i32", count = 24, init = { any = [0, 7] } }
        order = { type = "i32", init = [3, 1, 4, 0, 5, 7, 2, 6] }
        count = { type = "i32", count = 1 }
        """;

    public const string Launch = """
        grid = { any = [1, 3] }
        block = 8
        args = ["g", "in", "order", "count", { any = [0, 4] }]
        """;

    private readonly SeededRandom random = new(seed);

    public string Source() =>
        $$"""
            __global__ void k(int *g, const int *in, const int *order, int *count, int n)
            {
            __shared__ int s[8];
            int t = threadIdx.x, b = blockIdx.x, v = t, u = 0, i = 0, sum = 0, own[2] = {t, 7 - t};
            s[t] = {{Pick("t", "t", "7 - t", "0", "in[t]")}};
            __syncthreads();
            {{Block(random.Between(2, 4), depth: 0, inLoop: false)}}
            if (sum == 12345) g[b * 8 + t] = t;
            }
            """;

    private string Pick(params string[] choices) => choices[random.Below(choices.Length)];

    private string Index() =>
        random.Below(5) < 2
            ? "t"
            : Pick(
                "v",
                "v",
                "7 - t",
                "(t + 1) % 8",
                "t ^ 1",
                "t / 2",
                "(t + i) % 8",
                "(t + u) & 7",
                "t ^ (i & 7)",
                "order[t]",
                "own[u & 1]",
                "t + i",
                "u",
                "0"
            );

    private string Place() =>
        Pick(
            $"s[{Index()}]",
            $"s[{Index()}]",
            $"s[{Index()}]",
            $"g[b * 8 + ({Index()})]",
            $"g[{Pick("b", "b * 8 + t", "t * gridDim.x + b", "i * 8 + t")}]"
        );

    private string Condition() =>
        Pick(
            "n > 1",
            "i == 1",
            "i & 1",
            "u",
            "b == 1",
            "s[0] > 3",
            "in[b] > 3",
            "t == 0",
            "t < 4",
            "t == i",
            "v > 3",
            "t < n",
            "v == t"
        );

    private string Block(int length, int depth, bool inLoop) =>
        string.Join('\n', Enumerable.Range(0, length).Select(_ => Statement(depth, inLoop)));

    private string Statement(int depth, bool inLoop) =>
        random.Below(depth < 2 ? 20 : 15) switch
        {
            0 or 1 or 2 => $"{Place()} = {Pick("t", "v", "7 - t", "1", "i", "u")};{Pick("", " __syncthreads();")}",
            3 or 4 => $"{Pick("v =", "v =", "u =", "sum +=")} {Place()};{Pick("", " __syncthreads();")}",
            5 or 6 or 7 => "__syncthreads();",
            8 => Pick("__syncwarp();", "u = __syncthreads_or(v > 5);", "if (t == 0) s[0] = n; __syncthreads();"),
            9 or 10 => Pick(
                "u = 1 - u;",
                "u++;",
                "v = (v + 1) % 8;",
                "v = 7 - v;",
                "v = in[t];",
                "v += u;",
                "own[n & 1] = u;",
                "u = n;"
            ),
            11 => Pick($"atomicAdd(&{Place()}, 1);", $"atomicAdd_block(&{Place()}, 1);", "g[atomicAdd(count, 1)] = t;"),
            12 => $"if ({Condition()}) {(inLoop ? Pick("break", "continue", "return") : "return")};",
            13 or 14 => $"if ({Pick("t == 0", "t == i", "t == n")}) {Place()} = v;",
            15 or 16 =>
                $"if ({Condition()}) {{\n{Block(random.Between(1, 2), depth + 1, inLoop)}\n}} else {{\n{Block(random.Below(2), depth + 1, inLoop)}\n}}",
            _ =>
                $"for ({Loop()}) {{\n{Block(random.Between(1, 3), depth + 1, inLoop: true)}{Pick("", "\n__syncthreads();")}\n}}",
        };

    // A bound of 5 n is too long to be unrolled at first, so those loops need invariants.
    private string Loop() =>
        Pick(
            "int i = 0; i < 5 * n; i++",
            "int i = 0; i < 5 * n; i++",
            "int i = 5 * n; i > 0; i -= 2",
            "int i = t; i < 30 * n; i += 8",
            "int i = 1; i < n << 13; i *= 2",
            "int i = n << 13; i > 0; i /= 2",
            "int i = 0; i < 2; i++",
            "int i = 0, end = 3 * in[b]; i < end; i++"
        );
}
