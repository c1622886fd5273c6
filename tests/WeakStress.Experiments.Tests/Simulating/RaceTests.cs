using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tests.Simulating;

public sealed class RaceTests
{
    private const string Wait = "while (atomicAdd(flag, 0) == 0);";

    [Theory]
    [InlineData("", "__threadfence();", "no_release: add_release 3 device")]
    [InlineData("__threadfence();", "", "no_acquire: add_acquire 4 device")]
    [InlineData("", "", "no_release: add_release 3 device, add_acquire 4 device")]
    [InlineData("__threadfence_block();", "__threadfence();", "fence_too_narrow: widen_fence 2 device")]
    [InlineData("__threadfence();", "__threadfence_block();", "fence_too_narrow: widen_fence 5 device")]
    public void A_broken_hand_over_names_its_repairs_even_under_sequential_consistency(
        string release,
        string acquire,
        string expected
    )
    {
        var body =
            $"if (b == 0) {{ data[0] = 1;\n{release}\natomicExch(flag, 1); }} else {{\n{Wait}\n{acquire}\ndata[1] = data[0]; }}";
        var hunt = SimulatedHunts.Of(
            body,
            grid: 2,
            block: 1,
            settings: HuntSettings.Native with
            {
                Model = StoredModel.SequentiallyConsistent,
            }
        );
        var race = Assert.Single(hunt.Races);
        Assert.Equal(
            (expected, "data[0]", 1, 6),
            (Summary(race), race.Location, race.First.Site.Line, race.Second.Site.Line)
        );
    }

    [Theory]
    [InlineData("atomicAdd_block(data, 1);", 2, 1, "atomic_too_narrow: widen_atomic 1 device")]
    [InlineData("data[t] = 1; data[64 + t] = data[(t + 32) % 64];", 1, 64, "no_barrier: ")]
    [InlineData("data[t] = 1; data[64 + t] = data[t ^ 1];", 1, 64, "warp_lockstep: ")]
    [InlineData(
        "data[t] = 1; data[64 + t] = __shfl_sync(~0u, t, 0); data[128 + t] = data[t ^ 1];",
        1,
        32,
        "warp_lockstep: "
    )]
    [InlineData("data[0] = b;", 2, 1, "no_synchronization: ")]
    [InlineData(
        "if (b) atomicAdd(flag, 1);\nelse data[0] = *flag;",
        2,
        1,
        "plain_access_to_atomic: make_atomic 2 device"
    )]
    [InlineData(
        "if (b) while (*flag == 0);\nelse *flag = 1;",
        2,
        1,
        "plain_access_to_atomic: make_atomic 1 device, make_atomic 2 device"
    )]
    [InlineData("if (b) ((char *)data)[5] = 1; else ((long long *)data)[0] = 2;", 2, 1, "no_synchronization: ")]
    [InlineData("data[1 + t] = data[0]; __syncthreads(); if (b + t == 0) data[0] = 1;", 1, 64, "")]
    [InlineData(
        "data[1 + 32 * b + t] = data[0]; __syncthreads(); if (b + t == 0) data[0] = 1;",
        3,
        32,
        "no_synchronization: "
    )]
    public void Each_cause_is_named_once_for_its_pair_of_sites(string body, int grid, int block, string expected) =>
        Assert.Equal(expected, string.Join("; ", SimulatedHunts.Of(body, grid, block).Races.Select(Summary)));

    [Fact]
    public void A_fence_before_the_read_of_the_flag_is_caught_however_long_the_wait()
    {
        var body =
            "if (b == 0) { for (int i = 0; i < 300; i++) atomicAdd(flag + 1, 1); data[0] = 1; __threadfence(); atomicExch(flag, 1); }\n"
            + "else { do __threadfence(); while (!*(volatile int *)flag); data[1] = data[0]; }";
        var race = Assert.Single(
            SimulatedHunts.Of(body, grid: 2, block: 1, runs: 200, HuntSettings.Native with { ResidentBlocks = 2 }).Races
        );
        Assert.Equal("no_acquire: add_acquire 2 device", Summary(race));
    }

    [Theory]
    [InlineData("__threadfence_block();", true)]
    [InlineData("__threadfence();", false)]
    public void A_sum_that_is_read_by_adding_zero_may_be_stale(string fence, bool fails)
    {
        var body =
            $"if (b == 0) {{ atomicAdd(data, 1); {fence} atomicExch(flag, 1); }} else {{ {Wait} {fence} assert(atomicAdd(data, 0) == 1); }}";
        var hunt = SimulatedHunts.Of(body, grid: 2, block: 1);
        Assert.Equal((fails, fails), (hunt.Failures > 0, SimulatedHunts.Text(hunt).Contains("is too narrow")));
    }

    [Fact]
    public void A_read_before_any_write_is_remembered_in_the_first_run()
    {
        var body = "if (b == 0) assert(data[0] < 2); else data[0] = 1;";
        var hunt = SimulatedHunts.Of(body, grid: 2, block: 1, runs: 1, HuntSettings.Native with { ResidentBlocks = 1 });
        Assert.Equal(StoredAccessKind.Load, Assert.Single(hunt.Races).First.Kind);
    }

    [Fact]
    public void A_barrier_for_local_memory_does_not_order_global()
    {
        var hunt = SimulatedHunts.Of(
            "data[t] = 1;\nbarrier(CLK_LOCAL_MEM_FENCE);\ndata[64 + t] = data[63 - t];",
            grid: 1,
            block: 64,
            openCL: true
        );
        Assert.Equal("wrong_space: add_space 2 block", Summary(Assert.Single(hunt.Races)));
    }

    [Theory]
    [InlineData("data[t] = 1; __syncwarp(); assert(data[t ^ 1] == 1);", 1, 64)]
    [InlineData("((char *)data)[32 * b + t] = t; __syncthreads(); assert(((short *)data)[16 * b] == 256);", 4, 32)]
    // Passed on through a barrier at each end.
    [InlineData(
        $"if (!b) {{ data[t] = 1; __syncthreads(); if (!t) {{ __threadfence(); atomicExch(flag, 1); }} }} else {{ if (t == 9) {{ {Wait} __threadfence(); }} __syncthreads(); assert(data[t] == 1); }}",
        3,
        40
    )]
    // A release sequence, and a plain reset of a counter whose every increment was observed.
    [InlineData(
        "data[b] = 1; __threadfence(); if (atomicAdd(flag, 1) == 19) { __threadfence(); for (int i = 0; i < 20; i++) assert(data[i] == 1); *flag = 0; }",
        20,
        1
    )]
    // Block scope for the first step, and device scope for the second.
    [InlineData(
        "if (b + t == 0) { data[0] = 1; __threadfence_block(); atomicExch_block(flag + 1, 1); } else if (!b) { while (!atomicAdd_block(flag + 1, 0)); __threadfence(); atomicExch(flag, 1); }"
            + $" else {{ {Wait} __threadfence(); assert(data[0] == 1); }}",
        2,
        2
    )]
    [InlineData(
        "volatile int *v = data; if (!b) { v[0] = 1; __threadfence(); v[1] = 1; } else { while (!v[1]); __threadfence(); assert(v[0] == 1); }",
        3,
        1
    )]
    [InlineData(
        "volatile bool *v = (bool *)flag; if (b < 4) { data[b] = 1; __threadfence(); v[b] = true; } else { while (!v[b - 4]); __threadfence(); assert(data[b - 4]); }",
        8,
        1
    )]
    [InlineData(
        "auto *wide = (unsigned long long *)flag; auto old = atomicAdd(wide, 0x100000001); assert(old >> 32 == (unsigned)old);",
        8,
        8
    )]
    public void Correct_code_is_silent(string body, int grid, int block)
    {
        var hunt = SimulatedHunts.Of(body, grid, block, runs: 150);
        Assert.Equal((150, ""), (hunt.Runs, SimulatedHunts.Text(hunt)));
    }

    [Theory]
    [InlineData("data[0] = 7;", "same_value")]
    [InlineData(
        $"volatile int *v = data; if (!b) {{ v[0] = 1; __threadfence(); atomicExch(flag, 1); }} else {{ {Wait} data[1] = v[0]; }}",
        "volatile_data"
    )]
    public void Warnings_stand_apart_and_are_findings_only_when_strict(string body, string kind)
    {
        var hunt = SimulatedHunts.Of(body, grid: 2, block: 1);
        Assert.Equal(kind, DocumentJson.Word(Assert.Single(hunt.RaceWarnings).Kind));
        var defect = Assert.Single(Defect.All(hunt), defect => defect.Severity > StoredSeverity.Note);
        Assert.Equal(
            (false, true),
            (defect.IsFinding(hunt.Settings), defect.IsFinding(hunt.Settings with { Strict = true }))
        );
    }

    private static string Summary(RaceReport race) =>
        $"{DocumentJson.Word(race.Cause)}: "
        + string.Join(
            ", ",
            race.Repairs.OrderBy(repair => repair.Site.Line)
                .Select(repair =>
                    $"{DocumentJson.Word(repair.Kind)} {repair.Site.Line} {DocumentJson.Word(repair.Scope)}"
                )
        );
}
