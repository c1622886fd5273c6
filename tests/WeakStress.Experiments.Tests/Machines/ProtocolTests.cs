using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments.Tests.Machines;

/// <summary>What each machine's paper says that it does.</summary>
public sealed class ProtocolTests
{
    private const string StaleData = "P1:r0 == 1 /\\ P1:r1 == 0";

    /// <summary>Figures 8 and 9 of Sorensen's paper.</summary>
    [Theory]
    [InlineData("MP", "", true, "", true)]
    [InlineData("MP", "", true, ".shared", true)]
    [InlineData("MP", "cta", true, "", false)]
    [InlineData("MP", "cta", true, ".shared", false)]
    [InlineData("MP", "gpu", true, "", false)]
    [InlineData("MP", "gpu", true, ".shared", false)]
    [InlineData("CoRR", "", true, "", true)]
    [InlineData("CoRR", "", true, ".shared", true)]
    [InlineData("CoRR", "cta", true, "", false)]
    [InlineData("CoRR", "cta", true, ".shared", false)]
    [InlineData("CoRR", "gpu", true, "", false)]
    [InlineData("CoRR", "gpu", true, ".shared", false)]
    [InlineData("MP", "", false, "", true)]
    [InlineData("MP", "cta", false, "", true)]
    [InlineData("MP", "gpu", false, "", false)]
    [InlineData("CoRR", "", false, "", true)]
    [InlineData("CoRR", "cta", false, "", false)]
    [InlineData("CoRR", "gpu", false, "", false)]
    public void Ugpu_meets_its_table(string shape, string fenceScope, bool isOneBlock, string space, bool shows)
    {
        string[] fence = fenceScope == "" ? [] : [$"fence.sc.{fenceScope}"];
        var flag = shape == "MP" ? "y" : "x";
        string[] signal = shape == "MP" ? [.. fence, $"st.relaxed.gpu{space} y, 1"] : [];
        var test = Test(
            [$"st.relaxed.gpu{space} x, 1", .. signal],
            [$"ld.relaxed.gpu{space} r0, {flag}", .. fence, $"ld.relaxed.gpu{space} r1, x"],
            StaleData,
            isOneBlock ? "cta 0,gpu 0" : "cta 1,gpu 0"
        );
        var result = Run(new MachineParameters(MachineKind.Ugpu), test, 6000);
        Assert.Equal((shows, 0), (result.Matches > 0, result.Violations));
    }

    [Theory]
    [InlineData("ld.acquire.gpu r0, y")]
    [InlineData("atom.acq_rel.gpu.add r0, y, 0")]
    public void The_first_scheme_for_remote_scopes_loses_a_message(string wait) =>
        AssertOnlyOriginalShows(
            Test(["st.weak x, 1", "st.release.gpu y, 1"], [wait, "beq r0, 0, LC", "ld.weak r1, x", "LC:"], StaleData)
        );

    [Fact]
    public void It_also_lets_an_increment_overwrite_a_remote_store() =>
        AssertOnlyOriginalShows(Test(["atom.acq_rel.cta.add r0, x, 1"], ["st.release.gpu.remote x, 2"], "x == 1"));

    [Fact]
    public void Rcc_buffers_stores_only_with_two_clocks()
    {
        // The first loads put the lines in the caches.
        var test = Test(
            ["ld.relaxed.gpu r0, y", "st.relaxed.gpu x, 1", "ld.relaxed.gpu r1, y"],
            ["ld.relaxed.gpu r0, x", "st.relaxed.gpu y, 1", "ld.relaxed.gpu r1, x"],
            "P0:r1 == 0 /\\ P1:r1 == 0"
        );
        var rcc = new MachineParameters(MachineKind.Rcc);
        Assert.Equal(0, Run(rcc, test, 4000).Matches);
        Assert.NotEqual(0, Run(rcc with { IsWeak = true }, test, 4000).Matches);
    }

    [Theory]
    [InlineData("hlrc", false)]
    [InlineData("denovo", false)]
    [InlineData("rsp", true)]
    public void Protocols_without_scopes_hide_a_scope_that_is_too_narrow(string machine, bool shows)
    {
        var test = Test(["st.weak x, 1", "st.release.cta y, 1"], ["ld.acquire.cta r0, y", "ld.weak r1, x"], StaleData);
        Assert.Equal(shows, Run(MachineChooser.Find(machine), test, 10_000).Matches > 0);
    }

    [Theory]
    [InlineData("gpu", true)]
    [InlineData("sys", false)]
    public void Between_gpus_only_system_scope_hands_over(string scope, bool shows)
    {
        var test = Test(
            ["st.weak x, 1", $"fence.acq_rel.{scope}", "st.relaxed.sys y, 1"],
            ["ld.relaxed.sys r0, y", $"fence.acq_rel.{scope}", "ld.weak r1, x"],
            StaleData,
            "cta 0,gpu 1"
        );
        var result = Run(new MachineParameters(MachineKind.Hmg), test, 10_000);
        Assert.Equal((shows, 0), (result.Matches > 0, result.Violations));
    }

    private static void AssertOnlyOriginalShows(LitmusTest test)
    {
        var original = Run(new MachineParameters(MachineKind.RspOriginal), test, 20_000);
        Assert.NotEqual(0, original.Matches);
        Assert.Equal(original.Matches, original.Violations);
        var corrected = Run(new MachineParameters(MachineKind.Rsp), test, 20_000);
        Assert.Equal((0, 0), (corrected.Matches, corrected.Violations));
    }

    private static TestResult Run(MachineParameters machine, LitmusTest test, long instances)
    {
        using var device = new SimulatedDevice { Machine = machine };
        var result = Runs.Run(device, test, instances);
        Assert.True(result.Instances == instances, result.Message);
        return result;
    }

    private static LitmusTest Test(
        string[] first,
        string[] second,
        string condition,
        string placeOfSecond = "cta 1,gpu 0"
    )
    {
        var rows = Enumerable
            .Range(0, Math.Max(first.Length, second.Length))
            .Select(row => $"{first.ElementAtOrDefault(row)} | {second.ElementAtOrDefault(row)} ;\n");
        return Runs.Parse(
            $"PTX t\n{{ x=0; y=0; }}\nP0@cta 0,gpu 0 | P1@{placeOfSecond} ;\n{string.Concat(rows)}exists ({condition})\n"
        );
    }
}
