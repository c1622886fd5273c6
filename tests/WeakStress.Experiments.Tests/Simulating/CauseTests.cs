using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Reports;
using WeakStress.Reports.Text;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>Tested advice, the folding of findings under their cause, and how they read.</summary>
public sealed class CauseTests
{
    private const string Cub = "/opt/cuda/include/cub/block/block_reduce.cuh";

    [Fact]
    public void The_races_and_the_failure_of_one_missing_barrier_are_one_finding()
    {
        var hunt = SimulatedHunts.Of(
            """

            data[t] = 1;
            data[64 + t] = 1;
            int sum = data[63 - t];
            sum += data[127 - t];
            sum += data[(t + 33) % 64];
            sum += data[64 + (t + 33) % 64];
            assert(sum == 4);
            """,
            grid: 1,
            block: 64
        );

        Assert.Equal((4, 1), (hunt.Races.Length, hunt.Symptoms.Length));
        var repair = Assert.Single(Assert.Single(hunt.Groups).Repairs);
        Assert.Equal((StoredRepairKind.AddBarrier, 4, StoredSide.Before), (repair.Kind, repair.Site.Line, repair.Side));
        var text = string.Join('\n', Assert.Single(DefectText.Of(hunt)).Lines);
        Assert.Contains("3 more races have this cause", text);
        Assert.Contains("it leads to k.cu:8  assertion", text);
        using var sarif = JsonDocument.Parse(new SarifLog("/").Write(hunt));
        var result = Assert.Single(sarif.RootElement.GetProperty("runs")[0].GetProperty("results").EnumerateArray());
        Assert.Equal("race/no_barrier", result.GetProperty("ruleId").GetString());
    }

    [Fact]
    public void Two_faults_stay_two_findings()
    {
        var hunt = SimulatedHunts.Of(
            """

            data[b * 64 + t] = 1;
            int sum = data[b * 64 + 63 - t];
            if (t == 0 && b == 0) { data[200] = 1; atomicExch(flag, 1); }
            if (t == 0 && b == 1) { while (!atomicAdd(flag, 0)); __threadfence(); sum += data[200]; }
            assert(sum >= 0);
            """,
            grid: 2,
            block: 64
        );

        Assert.Equal(
            [StoredRepairKind.AddRelease, StoredRepairKind.AddBarrier],
            hunt.Groups.Select(group => Assert.Single(group.Repairs).Kind).Order()
        );
    }

    // The race checker sees a signal pass between the two stores, but nobody waits for it.
    [Fact]
    public void A_repair_that_does_not_end_the_race_is_not_named()
    {
        var hunt = SimulatedHunts.Of(
            """

            if (b == 0) { data[0] = 1; atomicExch(flag, 1); return; }
            for (int i = 0; i < 3; i++) data[1] += atomicAdd(flag, 0);
            data[0] = 2;
            """,
            grid: 2,
            block: 1
        );

        var race = Assert.Single(hunt.Races);
        Assert.Equal((StoredRaceCause.NoSynchronization, 0), (race.Cause, race.Repairs.Length));
        Assert.DoesNotContain("is missing", SimulatedHunts.Text(hunt));
    }

    [Fact]
    public void Making_an_access_atomic_is_not_advised_where_it_would_only_hide_the_failure()
    {
        var hunt = SimulatedHunts.Of("if (b == 0) atomicAdd(data, 1); else assert(data[0] == 1);", grid: 2, block: 1);

        Assert.Empty(Assert.Single(hunt.Races).Repairs);
        Assert.DoesNotContain("must be atomic", SimulatedHunts.Text(hunt));
    }

    [Fact]
    public void A_race_that_a_lost_lock_causes_is_folded_under_the_fence_that_keeps_the_lock()
    {
        var peterson = Manifest.Read(Repository.PathOf("apps", "peterson", "peterson.toml")).Load(["BLOCK_SCOPE"]);
        var hunt = SimulatedHunts.Run(peterson, runs: 40);

        Assert.NotEmpty(hunt.Races);
        Assert.All(Assert.Single(hunt.Groups).Repairs, repair =>
            Assert.Equal(StoredRepairKind.WidenFence, repair.Kind)
        );
        Assert.NotEmpty(hunt.Groups[0].Repairs);
    }

    [Theory]
    [InlineData("k.cu:1 (in block_reduce.cuh:3)", Cub, Cub, "/src/k.cu")]
    [InlineData("lock.cuh:2 (called from k.cu:1)", "/include/lock.cuh", "/src/k.cu")]
    [InlineData("op.cuh:3 (called from k.cu:1)", "/src/op.cuh", Cub, "/src/k.cu")]
    [InlineData("e.h:5 (called from d.h:4, ..., from k.cu:1)", "e.h", "d.h", "c.h", "b.h", "k.cu")]
    [InlineData("a.cuh:2 (called from k.cu:1)", "/home/cub/a.cuh", "/home/cub/k.cu")]
    [InlineData(
        "agent.cuh:2 (in thread_load.cuh:3; called from scan.cuh:1)",
        "/i/cub/thread/thread_load.cuh",
        "/i/cub/agent/agent.cuh",
        "/i/cub/device/scan.cuh"
    )]
    public void A_place_is_the_users_own_line_with_its_calls_folded(string told, params string[] files)
    {
        var site = Enumerable
            .Reverse(files)
            .Aggregate(default(Site), (caller, file) => new Site(file, (caller?.Line ?? 0) + 1, 0, caller));

        Assert.Equal(told, Stories.Place(site));
    }
}
