using CsCheck;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Simulator.Exploration;

namespace WeakStress.Simulator.Tests;

public sealed class MachineTests : IDisposable
{
    private static readonly SimulatorOptions Checked = new() { CheckRaces = true, RecordsChoices = true };

    private readonly SimulatedDevice device = new();

    public void Dispose() => device.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Claims_change_no_result_whatever_the_machine_ran_before(bool checkRaces)
    {
        var racy = 0;
        var options = Checked with { CheckRaces = checkRaces };
        Seeded.Check(RandomKernel.Any.Select(Gen.ULong), 120, sample =>
        {
            var (program, seed) = sample;
            using var fresh = new SimulatedDevice();
            using var kernel = device.Compile(program.Build());

            var (simulation, withCells) = program.Run(device, kernel, seed, Checked);
            var expected = checkRaces ? withCells : program.Run(device, kernel, seed, options).Seen;
            Assert.Equal(expected, program.Run(fresh, kernel, seed, options with { IsRepeatable = true }).Seen);
            Assert.Equal(expected, program.Run(fresh, kernel, seed, options with { IsRepeatable = true }).Seen);
            racy += simulation.Races.IsEmpty ? 0 : 1;
        });
        Assert.InRange(racy, 15, 105);
    }

    [Fact]
    public void Recorded_choices_repeat_a_run_without_its_seed()
    {
        var reordered = 0;
        Seeded.Check(RandomKernel.Any.Select(Gen.ULong), 80, sample =>
        {
            var (program, seed) = sample;
            using var kernel = device.Compile(program.Build());
            var (first, seen) = program.Run(device, kernel, seed, Checked);

            var stored = Choices.FromText(first.Choices.ToText());
            using var fresh = new SimulatedDevice();
            Assert.Equal(
                seen,
                program.Run(fresh, kernel, seed + 1, Checked with { Replay = stored, IsRepeatable = true }).Seen
            );
            reordered += first.ReorderingCount > 0 ? 1 : 0;
        });
        Assert.InRange(reordered, 5, 80);
    }

    [Fact]
    public void Damaged_choices_give_some_whole_run_or_are_refused()
    {
        var refused = 0;
        Seeded.Check(RandomKernel.Any.Select(Gen.Int[0, 1 << 20], Gen.Byte), 80, sample =>
        {
            var (program, place, junk) = sample;
            using var kernel = device.Compile(program.Build());
            var bytes = program.Run(device, kernel, 1, Checked).Simulation.Choices.Bytes.ToArray();
            bytes[place % bytes.Length] = junk;
            try
            {
                var replayed = program.Run(device, kernel, 1, Checked with { Replay = new Choices(bytes) });
                Assert.Equal(JobStatus.Completed, replayed.Simulation.Result.Status);
            }
            catch (ChoicesDoNotFitException)
            {
                refused++;
            }
        });
        Assert.InRange(refused, 10, 80);
    }

    [Theory]
    [InlineData("")]
    [InlineData("1:not base 64")]
    [InlineData("1:////")]
    [InlineData("0:Ow==")]
    public void Text_that_holds_no_choices_gives_none(string text) => Assert.Null(Choices.FromText(text));

    [Fact]
    public void Sequential_consistency_reorders_nothing() =>
        Seeded.Check(RandomKernel.Any.Select(Gen.ULong), 40, sample =>
        {
            var (program, seed) = sample;
            using var kernel = device.Compile(program.Build());
            var options = Checked with { Model = SimulatedModel.SequentiallyConsistent };
            Assert.Equal(0, program.Run(device, kernel, seed, options).Simulation.ReorderingCount);
        });

    [Fact]
    public void Machines_run_one_compiled_kernel_side_by_side() => Seeded.Check(RandomKernel.Any, 10, program =>
        {
            using var kernel = device.Compile(program.Build());
            var seeds = new SeededRandom(1).SeedsAhead().Take(20).ToList();
            ISimulator[] machines = [device.ForJob(0), device.ForJob(1), device.ForJob(2)];
            var options = Checked with { IsRepeatable = true };

            var inTurn = seeds.ConvertAll(seed => program.Run(device, kernel, seed, options).Seen);
            Assert.Equal(
                inTurn,
                SideBySide.Select(
                    seeds,
                    machines.Length,
                    (job, seed, _) => program.Run(machines[job], kernel, seed, options).Seen,
                    default
                )
            );
        });

    [Fact]
    public void A_race_is_found_after_more_barriers_than_a_claim_can_count()
    {
        var k = new KernelBuilder { Site = new Site("k.cu", 1) };
        k.If(Builtin.ThreadIndex.Is(0), () => k.Store(0, 1, Access.Shared));
        k.For("round", 0, 600_000, _ => k.Barrier());
        k.Site = new Site("k.cu", 2);
        k.Store(ReservedMemory.Bytes + (4 * Builtin.ThreadIndex), k.Load("seen", 0, Access.Shared), Access.Global);
        k.Site = new Site("k.cu", 3);
        k.If(Builtin.ThreadIndex.Is(0), () => k.Store(0, 2, Access.Shared));
        using var kernel = device.Compile(k.Build("long", blockSize: 2, sharedBytes: 4));

        var simulation = device.Simulate(
            new Job(512, [new Launch(kernel, 1, [])]),
            Checked with
            {
                IsRepeatable = true,
            }
        );
        var race = Assert.Single(simulation.Races);
        Assert.Equal([2, 3], new[] { race.First.Site.Line, race.Second.Site.Line }.Order());
        Assert.Empty(simulation.Hazards);
    }
}
