using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Verifying;
using WeakStress.Litmus.Termination;
using WeakStress.Reports.Text;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>Searches whose budget is a count, so that no verdict depends on the machine.</summary>
internal static class Searches
{
    public static VerifyDocument Run(
        Application application,
        ProgressPromise promise = ProgressPromise.Fair,
        long most = 20_000,
        int jobs = 1
    ) =>
        new Verify(Provenance.Now("test", 1))
        {
            Time = null,
            MostExecutions = most,
            Jobs = jobs,
            Promise = promise,
        }.Run(application, CancellationToken.None);

    /// <summary>The kernel k(int *a, int *b), over two buffers of 16 zeros.</summary>
    public static Application Kernel(string body, int grid, int block = 1, string more = "")
    {
        using var folder = new TempFolder();
        folder.Write("k.cu", $"#include <cassert>\n__global__ void k(int *a, int *b) {{\n{body}\n}}\n");
        var manifest = $$"""
            source = "k.cu"
            buffers.a = { type = "i32", count = 16 }
            buffers.b = { type = "i32", count = 16 }
            launch = [{ kernel = "k", grid = {{grid}}, block = {{block}}, args = ["a", "b"] }]
            {{more}}
            """;
        return Manifest.Read(folder.Write("k.toml", manifest)).Load([]);
    }

    public static string Text(VerifyDocument verify) =>
        string.Join(
            '\n',
            [
                VerifyText.Verdict(verify),
                .. verify.Defects.SelectMany(VerifyText.Lines),
                .. VerifyText.Bounds(verify),
                .. verify.Shrinking,
            ]
        );

    public static void AssertIs(VerifyVerdict verdict, VerifyDocument verify, string phrase = "") =>
        Assert.True(verify.Verdict == verdict && Text(verify).Contains(phrase, StringComparison.Ordinal), Text(verify));
}
