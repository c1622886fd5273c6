using System.Globalization;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Proving;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Solving;
using Xunit.Abstractions;

namespace WeakStress.Prover.Tests;

public sealed class SoundnessTests(ITestOutputHelper output)
{
    private static readonly int Kernels = int.Parse(
        Environment.GetEnvironmentVariable("WEAKSTRESS_RANDOM_TESTS") ?? "16",
        CultureInfo.InvariantCulture
    );

    [SkippableFact]
    public void A_random_kernel_that_is_proved_shows_no_race_or_overrun_on_sim()
    {
        using var folder = new TempFolder();
        using var solver = new Solver(Require.Tool("z3"), jobs: 1, megabytes: 1024);
        var proved = 0;
        for (var seed = 0UL; seed < (ulong)Kernels; seed++)
        {
            var source = new RandomKernel(seed).Source();
            var application = Proofs.Write(folder, source, RandomKernel.Buffers, RandomKernel.Launch).Load([]);
            var task = ProofTasks.Of(application) with { AllowsEarlyReturn = true, AllowsEqualStores = true };
            if (
                !new ProofSearch(task, solver, fails: model => model != Counterexample.Empty, CancellationToken.None)
                    .Run()
                    .Proved.IsEmpty
            )
            {
                proved++;
                var hunt = Proofs.Hunt(application with { PostCondition = _ => null }, runs: 40, seed);
                var found = Defect
                    .All(hunt)
                    .Where(defect => defect.IsFinding(hunt.Settings) && defect.Symptom?.Outcome != RunOutcome.Hang)
                    .Select(defect => defect.Stories[0])
                    .ToList();
                Assert.True(found.Count == 0, $"Seed {seed} is proved:\n{source}\n{string.Join('\n', found)}");
                Assert.Equal(40, hunt.Runs);
            }
        }

        output.WriteLine($"{proved} of {Kernels} proved");
        Assert.InRange(proved, Kernels / 5, Kernels * 4 / 5);
    }
}
