using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Proving;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Verifying;

namespace WeakStress.Prover.Tests;

/// <summary>"any" in manifests, and what a hunt makes of it.</summary>
public sealed class OpenInputTests
{
    private const string Plain = "a = { type = \"i32\", count = 64 }";

    [Theory]
    [InlineData("n == 5", "n = 5")]
    [InlineData("gridDim.y == 3", "grid.y = 3")]
    [InlineData("keys[0] == -2", "keys = [-2, ")]
    public void A_hunt_draws_other_values_for_each_run_and_its_finding_replays(string condition, string told)
    {
        using var folder = new TempFolder();
        var manifest = Proofs.Write(
            folder,
            $"__global__ void k(int *a, const signed char *keys, int n) {{ if ({condition}) a[64] = 1; }}",
            Plain + "\nkeys = { type = \"i8\", count = 3, init = { any = [-3, 3] } }",
            "grid = [1, { any = [2, 5] }]\nblock = 1\nargs = [\"a\", \"keys\", { any = [0, 7] }]"
        );
        var application = manifest.Load([]);
        var hunt = FindingFiles.WriteAll(
            Proofs.Hunt(application, 60),
            manifest.Path,
            application,
            ResultsFolder.Create(folder.PathOf("o"), "hunt")
        );

        Assert.InRange(hunt.Failures, 1, 40);
        Assert.Equal(hunt.Failures, Proofs.Hunt(application, 60).Failures);
        Assert.Contains(hunt.FindingInputs[0], line => line.StartsWith(told, StringComparison.Ordinal));
        Assert.True(Proofs.Replay(hunt.Findings[0]) is { Reproduced: true, Exact: true });
    }

    [Fact]
    public void One_draw_is_not_verified_in_the_name_of_all()
    {
        using var folder = new TempFolder();
        var manifest = Proofs.Write(
            folder,
            "__global__ void k(int *a, int n) { a[n] = 1; }",
            Plain,
            "grid = 1\nblock = 1\nargs = [\"a\", { any = [0, 64] }]"
        );

        var error = Assert.Throws<UnsupportedException>(() =>
            new Verify(Proofs.Seed()).Run(manifest.Load([]), CancellationToken.None)
        );
        Assert.Contains("launch[0].args[1]", error.Message);
    }

    [Fact]
    public void An_output_that_seldom_differs_with_the_inputs_is_no_wrong_result()
    {
        using var folder = new TempFolder();
        var source = "__global__ void k(int *a, int n) { a[0] = n == 77; }";
        var manifest = Proofs.Write(folder, source, Plain, "grid = 1\nblock = 1\nargs = [\"a\", { any = [0, 99] }]");

        var hunt = Proofs.Hunt(manifest.Load([]), 600);
        Assert.Equal(0, hunt.Failures);
        Assert.Empty(hunt.Reference.Covered);
    }

    [Theory]
    [InlineData("f16", -1.5, 2.0)]
    [InlineData("bf16", 0.0, 1.0)]
    [InlineData("f32", -8.0, -0.25)]
    [InlineData("f64", -1e300, 1e300)]
    [InlineData("i8", -128, 127)]
    [InlineData("u64", 3, 1e18)]
    public void Draws_keep_to_their_range_and_reach_its_ends(string typeName, double least, double most)
    {
        var ends = new Entry.List([new Entry.Real(least), new Entry.Real(most)]);
        var range = OpenRange.Read(
            new Entry.Table(new() { ["any"] = ends }),
            ElementType.Parse(new Entry.Text(typeName))
        );
        var draw = range.Draws(new SeededRandom(1));
        var drawn = Enumerable.Range(0, 200).Select(_ => range.ValueOf(draw()).AsNumber()).ToList();

        Assert.Equal((least, most), (drawn.Min(), drawn.Max()));
        Assert.True(drawn.Distinct().Count() > 40);
    }

    [Theory]
    [InlineData(Plain, "grid = \"any\"", "1", "launch[0].grid: a grid needs both ends")]
    [InlineData(Plain, "grid = { any = [0, 4] }", "1", "launch[0].grid.any[0]: expected a whole number from 1")]
    [InlineData(Plain, "grid = { any = [1, 999999999] }", "1", "threads, and the limit is")]
    [InlineData(Plain, "grid = 1", "{ any = [3, 2] }", "args[1].any[1]: the range must have its lower end first")]
    [InlineData(Plain, "grid = 1", "{ any = [0, 256] }", "256 is outside u8")]
    [InlineData(Plain, "grid = 1", "{ any = 4 }", "expected [least, most]")]
    [InlineData("a = { type = \"Node\", count = 2, init = \"any\" }", "grid = 1", "1", "a holds pointers")]
    public void A_bad_range_is_refused_with_its_place(string buffers, string grid, string argument, string message)
    {
        using var folder = new TempFolder();
        var source = "struct Node { Node *next; };\n__global__ void k(void *a, unsigned char n) {}";

        var error = Assert.Throws<InputException>(() =>
            Proofs.Write(folder, source, buffers, $"{grid}\nblock = 8\nargs = [\"a\", {argument}]").Load([])
        );
        Assert.Contains(message, error.Message);
        Assert.True(error.Site.Line > 0);
    }

    [SkippableFact]
    public void A_counterexample_keeps_fields_variables_clusters_and_files()
    {
        using var folder = new TempFolder();
        File.WriteAllBytes(folder.PathOf("data \"1\".bin"), [9, 0, 0, 0]);
        var manifest = Proofs.Write(
            folder,
            """
            struct Shape { short low, high; float scale; unsigned long long wide; };
            __device__ int limits[2];
            __global__ void k(int *a, Shape s) {
                if (s.low == -7 && s.high == 3 && s.scale * 2 == -5 && s.wide == ~4ull && limits[1] == a[0] && gridDim.x == 6) a[1] = 0;
            }
            """,
            "a = { type = \"i32\", init = { raw = 'data \"1\".bin' } }\n[variables]\nlimits = { init = \"any\" }",
            "grid = { any = [1, 9] }\ncluster = 2\nblock = 1\nargs = [\"a\", { low = \"any\", high = 3, scale = { any = [-4, 4] }, wide = \"any\" }]"
        );
        var application = manifest.Load([]);
        var (proof, failing) = Proofs.Prover().Run(application, CancellationToken.None);
        var stored = new CounterexampleFiles(
            manifest,
            application,
            failing,
            ResultsFolder.Create(folder.PathOf("o"), "prove")
        ).Write(proof);

        Assert.Equal(
            ["limits = [0, 9]", "grid = 6", "s.low = -7", "s.scale = -2.5", "s.wide = 18446744073709551611"],
            stored.FailingInputs.ToList()
        );
        Assert.Equal(RunOutcome.OutOfBounds, Proofs.Replay(stored.Findings[0]).Symptom.Outcome);
    }
}
