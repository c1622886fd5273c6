using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Replaying;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Simulating;

public sealed class PredictionTests
{
    private static readonly HuntSettings Predictive = HuntSettings.Native with { Predict = true };

    public static TheoryData<string> RareBugs =>
        [
            .. Directory
                .GetFiles(Repository.PathOf("tests", "rare-bugs"), "*.toml")
                .Select(Path.GetFileNameWithoutExtension),
        ];

    [Theory]
    [MemberData(nameof(RareBugs))]
    public void A_rare_bug_is_forced_within_a_few_runs(string name)
    {
        var hunt = SimulatedHunts.Run(Load(name), name == "aba-stack" ? 60 : 24, Predictive, diagnose: false);
        var harmful = hunt.Prediction.Cycles.Where(cycle => cycle.Verdict == CycleVerdict.Harmful).ToList();
        var wanted = File.ReadLines(PathOf(name)).First().Split(' ')[^1];
        Assert.Contains(wanted, harmful.Select(cycle => DocumentJson.Word(cycle.Kind)));
        Assert.All(harmful, cycle =>
            Assert.Contains(
                (cycle.Outcome.Value, cycle.FailureSite),
                hunt.Symptoms.Select(each => (each.Outcome, each.Site))
            )
        );
        Assert.Empty(hunt.Races);
    }

    [Theory]
    [InlineData("lost-wake-up")]
    [InlineData("ring-of-three")]
    [InlineData("relay")]
    public void Fences_of_enough_scope_leave_no_reordering_to_try(string name)
    {
        var hunt = SimulatedHunts.Run(Load(name, "FIXED"), 12, Predictive);
        Assert.False(hunt.HasFinding());
        Assert.Equal(1, hunt.Prediction.Fenced);
        Assert.DoesNotContain(hunt.Prediction.Cycles, cycle => cycle.Kind == CycleKind.Reordering);
    }

    [Fact]
    public void A_steered_failure_is_explained_and_replays_exactly_and_its_repair_is_tried_on_the_same_run()
    {
        var application = Load("lost-wake-up");
        var hunt = SimulatedHunts.Run(application, 8, Predictive);
        var symptom = Assert.Single(hunt.Symptoms);
        Assert.Equal((1, false), (symptom.Account.Reorderings, symptom.Account.FailsSequentially));
        Assert.Equal(2, Assert.Single(hunt.Groups).Repairs.Length);

        using var device = new SimulatedDevice();
        using var prepared = new PreparedApplication(device, application, hunt.Settings);
        var recipe = symptom.Account.Recipe;
        var replay = new SimulatedReplay(prepared, new Defect(symptom), sourceChanged: false);
        var (_, isExact, runs) = replay.Run(recipe, recipe.Choices.Value, default);
        Assert.Equal((true, 1), (isExact, runs));
    }

    [Theory]
    [InlineData("__threadfence_block()", 2, 1, "Benign Device")]
    [InlineData("__threadfence_block()", 1, 2, "")]
    [InlineData("__threadfence()", 2, 1, "")]
    public void A_reordering_that_harms_nothing_is_benign_where_the_scope_allows_it(
        string fence,
        int grid,
        int block,
        string cycles
    )
    {
        var body = $"volatile int *f = flag; f[b + t] = 1; {fence}; data[b + t] = f[1 - b - t];";
        Assert.Equal(cycles, Reorderings(SimulatedHunts.Of(body, grid, block, runs: 20, Predictive)));
    }

    [Fact]
    public void A_cycle_that_a_wait_rules_out_is_not_reproduced()
    {
        const string Body = """
            volatile int *f = flag;
            if (b == 0) { f[0] = 1; data[0] = f[1]; __threadfence(); atomicExch(flag + 2, 1); }
            else { while (!atomicAdd(flag + 2, 0)); __threadfence(); f[1] = 1; data[1] = f[0]; }
            """;
        Assert.Equal("NotReproduced Device", Reorderings(SimulatedHunts.Of(Body, 2, 1, runs: 40, Predictive)));
    }

    [Fact]
    public void A_race_is_counted_in_each_steered_run_that_shows_it()
    {
        var hunt = SimulatedHunts.Of("data[0] = b + 1;", 2, 1, runs: 4, Predictive);
        Assert.Equal(4, Assert.Single(hunt.Races).Runs);
    }

    [Fact]
    public void Program_order_runs_through_a_barrier()
    {
        const string Body = """
            volatile int *f = flag;
            if (b == 0 && t == 33) f[0] = 1;
            if (b == 1 && t == 0) data[0] = f[1];
            __syncthreads();
            if (b == 0 && t == 0) f[1] = 1;
            if (b == 1 && t == 40) data[1] = f[0];
            """;
        Assert.Equal("Benign Device", Reorderings(SimulatedHunts.Of(Body, 2, 64, runs: 20, Predictive)));
    }

    [Fact]
    public void One_harmful_pair_is_picked_out_of_many_that_share_its_code()
    {
        const string Body = """
            volatile int *d = data;
            d[b] = 1;
            int saw = d[b ^ 1];
            if (!saw && b / 2 == 77) assert(atomicAdd(flag, 1) == 0);
            """;
        var hunt = SimulatedHunts.Run(SimulatedHunts.Load(Body, 256, 1), 24, Predictive, diagnose: false);
        var cycle = hunt.Prediction.Cycles.First(cycle => cycle.Verdict == CycleVerdict.Harmful);
        Assert.Equal([154, 155], cycle.Accesses.Select(access => access.Block).Distinct().Order());
    }

    [Fact]
    public void Under_sequential_consistency_only_interleavings_are_predicted()
    {
        var sequential = Predictive with { Model = StoredModel.SequentiallyConsistent };
        var hunt = SimulatedHunts.Run(Load("lost-wake-up"), 12, sequential);
        Assert.False(hunt.HasFinding());
        Assert.Equal([CycleKind.Interleaving], hunt.Prediction.Cycles.Select(cycle => cycle.Kind).Distinct());
    }

    [Fact]
    public void Two_threads_are_found_among_more_than_a_trace_holds()
    {
        // Every thread runs the same accesses on words of its own, but for two.
        const string Body = """
            __shared__ int own[256];
            volatile int *mine = (volatile int *)own + t, *other = mine;
            if (b == 80 && t == 3) other = (volatile int *)own + 200;
            if (b == 80 && t == 200) other = (volatile int *)own + 3;
            *mine = 0;
            __syncthreads();
            *mine = 1;
            if (!*other) assert(atomicAdd(flag, 1) == 0);
            """;
        var hunt = SimulatedHunts.Run(SimulatedHunts.Load(Body, 160, 256), 9, Predictive, diagnose: false);
        var cycle = hunt.Prediction.Cycles[0];
        Assert.Equal((CycleVerdict.Harmful, StoredScope.Block), (cycle.Verdict, cycle.Scope));
        Assert.False(hunt.Prediction.IsComplete);
    }

    public static TheoryData<string> Correct =>
        [.. KernelCase.Names.Where(name => name.StartsWith("correct/")).Where((_, index) => index % 10 == 0)];

    [SkippableTheory]
    [MemberData(nameof(Correct))]
    public void Steering_finds_nothing_in_a_correct_kernel(string name)
    {
        var hunt = new KernelCase(name).Hunt(predicts: true);
        Assert.False(hunt.HasFinding(), SimulatedHunts.Text(hunt));
        Assert.False(hunt.LacksEvidence());
    }

    private static string Reorderings(HuntDocument hunt) =>
        string.Join(
            ", ",
            hunt.Prediction.Cycles.Where(cycle => cycle.Kind == CycleKind.Reordering)
                .Select(cycle => $"{cycle.Verdict} {cycle.Scope}")
                .Distinct()
        );

    private static string PathOf(string name) => Repository.PathOf("tests", "rare-bugs", $"{name}.toml");

    private static Application Load(string name, params string[] defines) =>
        Manifest.Read(PathOf(name)).Load([.. defines]);
}
