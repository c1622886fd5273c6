using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Frontends.Opening;

namespace WeakStress.Experiments.Tests.Applications;

public sealed class StarterManifestTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly List<string> warnings = [];

    [Fact]
    public void Every_kernel_that_can_be_translated_gets_a_launch()
    {
        var text = Write(
            """
            __device__ int depth(int n) { return n ? depth(n - 1) + 1 : 0; }
            __global__ void recurses(int *p) { *p = depth(*p); }
            __global__ void fill(int *p) { extern __shared__ int tile[]; *p = *tile; }
            __global__ void fill(float *p) {}
            template <class T, bool Wraps, unsigned Size, class Index = long> __global__ void scan(T *p, Index) { static_assert(sizeof(Index) == 8); }
            """
        );

        Assert.Equal(3, Manifest.Read(folder.Write("app.toml", text)).Load([]).Launches.Length);
        Assert.Equal(
            [
                "kernel = \"fill(int *)\"",
                "shared_bytes = 2048",
                "kernel = \"fill(float *)\"",
                "kernel = \"scan<int, false, 64>\"",
            ],
            text.Split('\n')
                .Where(line =>
                    line.StartsWith("kernel", StringComparison.Ordinal)
                    || line.StartsWith("shared", StringComparison.Ordinal)
                )
        );
        Assert.Matches("^recurses is left out: .*app.cu:1:.*the recursive call of depth", Assert.Single(warnings));
    }

    [Fact]
    public void A_source_in_which_no_kernel_compiles_gives_its_error() =>
        Assert.Equal(
            2,
            Assert.Throws<InputException>(() => Write("__global__ void k(int *p)\n{ *p = TILE; }")).Site.Line
        );

    public void Dispose() => folder.Dispose();

    private string Write(string text)
    {
        using var source = KernelSources.Open(folder.Write("app.cu", text));
        return StarterManifest.Write(source, "app.cu", new(), warnings.Add);
    }
}
