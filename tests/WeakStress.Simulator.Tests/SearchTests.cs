using WeakStress.Devices;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Tests;

/// <summary>The exhaustive search interprets kernels by itself, so it is held to what runs of sim show.</summary>
public sealed class SearchTests : IDisposable
{
    private readonly SimulatedDevice device = new();

    public void Dispose() => device.Dispose();

    [Fact]
    public void A_random_kernel_that_is_verified_shows_nothing_else_on_sim()
    {
        var verified = 0;
        var failed = 0;
        Seeded.Check(RandomKernel.Any, 100, random =>
        {
            using var kernel = device.Compile((random with { BlockSize = Math.Min(random.BlockSize, 3) }).Build());
            var memory = new byte[RandomKernel.End - RandomKernel.First];
            var job = new Job(RandomKernel.End, [new Launch(kernel, random.Blocks, [])])
            {
                Clears = [new(RandomKernel.First, memory.Length)],
                Downloads = [new(RandomKernel.First, memory)],
            };
            var memories = new HashSet<string>();
            using var searched = new SearchedJob(job);
            var result = Search.Run(
                searched,
                new SearchOptions { MostExecutions = 200, Judge = Keep },
                CancellationToken.None
            );
            failed += result.Failure is null ? 0 : 1;
            if (result is not { Failure: null, Limits: [] })
            {
                return;
            }

            verified++;
            for (ulong seed = 0; seed < 20; seed++)
            {
                var run = device.Simulate(job with { Seed = seed }, new SimulatorOptions { CheckRaces = true });
                Assert.DoesNotContain(run.Races, race => !race.IsWarning);
                Assert.DoesNotContain(run.Hazards, hazard => hazard.Severity == Severity.Error);
                Assert.Contains(Convert.ToHexString(memory), memories);
            }

            Complaint Keep()
            {
                memories.Add(Convert.ToHexString(memory));
                return null;
            }
        });
        Assert.InRange(Math.Min(verified, failed), 15, 85);
    }

    [Theory]
    [InlineData("")]
    [InlineData("0:0")]
    [InlineData("9:0:0")]
    [InlineData("0:99:0")]
    [InlineData("0:0:0 4")]
    [InlineData("0:0:0 4:-1")]
    public void Damaged_choices_are_no_recording(string text) => Assert.Null(Recording.FromText(text));
}
