using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Simulating;

public sealed class HazardTests
{
    private const string GridBarrier = "atomicAdd(flag, 1);\nwhile (*(volatile int *)flag < gridDim.x);";

    [Theory]
    [InlineData("if (t < 16)\n__syncthreads();", "Error", "k.cu:2  barrier divergence", "went past it")]
    [InlineData(
        "if (t < 16) __syncthreads();\nelse __syncthreads();",
        "Error",
        "barrier divergence",
        "waited at another"
    )]
    [InlineData(
        "if (t > 40) return;\n__syncthreads();",
        "Warning",
        "k.cu:2  barrier after some threads have returned",
        "had returned at k.cu:1"
    )]
    [InlineData(
        "__shared__ int s[64]; if (t < 63) s[t] = 1; __syncthreads();\ndata[t] = s[63 - t];",
        "Error",
        "k.cu:2  read of uninitialised s[63]",
        "block 0, thread 0"
    )]
    [InlineData(
        "__shared__ int sum;\natomicAdd(&sum, 1);",
        "Error",
        "k.cu:2  read of uninitialised sum",
        "no thread of that block had written it"
    )]
    [InlineData("\ndata[193 + t] = 1;", "Error", "k.cu:2  access out of bounds", "block 0, thread 63")]
    [InlineData(
        "while (atomicCAS(flag, 0, 1));\ndata[t] = 1;",
        "Error",
        "k.cu:1  deadlock in k",
        "(like 62 more) spins at k.cu:1 until flag[0] is no longer 1; block 0, thread"
    )]
    [InlineData(
        "if (!t) while (!*(volatile int *)flag);\n__syncthreads(); atomicExch(flag, 1);",
        "Error",
        "no thread of this launch has written it",
        "waits at the barrier at k.cu:2 for 1 of"
    )]
    [InlineData(
        "if (t == 3) __syncthreads(); else if (t < 32)\n__syncwarp();",
        "Error",
        "deadlock in k",
        "warp operation at k.cu:2 for lanes 0x00000008"
    )]
    public void A_hazard_is_told_with_its_place_and_threads(
        string body,
        string severity,
        string headline,
        string detail
    )
    {
        var hunt = SimulatedHunts.Of(body, grid: 1, block: 64, runs: 10);
        var defect = Assert.Single(Defect.All(hunt));
        Assert.Equal((severity, 10), (defect.Severity.ToString(), defect.Runs));
        Assert.All([headline, detail], part => Assert.Contains(part, SimulatedHunts.Text(hunt)));
    }

    [Fact]
    public void A_wait_that_counts_its_polls_is_a_livelock()
    {
        var hunt = SimulatedHunts.Run(
            SimulatedHunts.Load("int n = 0;\nwhile (!*(volatile int *)flag) n++;\ndata[t] = n;", grid: 1, block: 32),
            runs: 1,
            diagnose: false
        );
        Assert.Equal(1, hunt.Failures);
        Assert.Matches("^k.cu:2  livelock in k(.|\n)*flag\\[0\\]", SimulatedHunts.Text(hunt));
    }

    [Fact]
    public void A_run_that_the_clock_ends_says_that_it_may_only_be_slow()
    {
        var hunt = SimulatedHunts.Of(
            "for (;;) data[0]++;",
            grid: 1,
            block: 1,
            runs: 1,
            HuntSettings.Native with
            {
                TimeoutSeconds = 0.1,
            }
        );
        Assert.Contains("more work than --timeout allows", SimulatedHunts.Text(hunt));
        Assert.NotNull(Assert.Single(hunt.Symptoms).Account.Recipe.TurnLimit);
    }

    [Fact]
    public void Reliance_on_residency_is_a_note_until_the_blocks_do_not_fit()
    {
        var free = SimulatedHunts.Of(GridBarrier, grid: 6, block: 1);
        Assert.Equal(
            (0, StoredHazardKind.Residency, StoredSeverity.Note),
            (free.Failures, Assert.Single(free.Hazards).Kind, free.Hazards[0].Severity)
        );
        Assert.Empty(
            Defect.All(
                SimulatedHunts.Of(
                    GridBarrier,
                    grid: 6,
                    block: 1,
                    settings: HuntSettings.Native with
                    {
                        ResidentBlocks = 6,
                    }
                )
            )
        );

        var crowded = SimulatedHunts.Of(
            GridBarrier,
            grid: 6,
            block: 1,
            settings: HuntSettings.Native with
            {
                ResidentBlocks = 4,
            }
        );
        Assert.Equal(crowded.Runs, crowded.Failures);
        Assert.Contains("2 blocks cannot start, since there is room for only 4", SimulatedHunts.Text(crowded));
    }

    [Fact]
    public void Thousands_of_threads_get_through_one_lock()
    {
        var body =
            "while (atomicCAS(flag, 0, 1)); __threadfence(); int mine = ++*data; __threadfence(); atomicExch(flag, 0);\nassert(mine != 4096);";
        var symptom = Assert.Single(
            SimulatedHunts.Run(SimulatedHunts.Load(body, grid: 16, block: 256), runs: 2, diagnose: false).Symptoms
        );
        Assert.Equal((RunOutcome.Assertion, 2), (symptom.Outcome, symptom.Count));
    }
}
