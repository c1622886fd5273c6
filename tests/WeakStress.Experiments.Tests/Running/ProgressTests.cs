using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Checking;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running.Progress;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Termination;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Running;

public class ProgressTests
{
    private const string WaitsForLater = """
        PTX waits
        { }
         P0@cta 0,gpu 0       | P1@cta 0,gpu 0      ;
         L:                   | st.relaxed.cta f, 1 ;
         ld.relaxed.cta r0, f |                     ;
         beq r0, 0, L         |                     ;
        exists (0:r0=1)
        """;

    private const string WaitsForEarlier = """
        PTX waits
        { }
         P0@cta 0,gpu 0      | P1@cta 1,gpu 0       ;
         st.relaxed.gpu f, 1 | L:                   ;
                             | ld.relaxed.gpu r0, f ;
                             | beq r0, 0, L         ;
        exists (1:r0=1)
        """;

    [Fact]
    public void A_fair_device_breaks_no_promise()
    {
        using var device = new SimulatedDevice();
        var progress = Runs.Run(device, Runs.Parse(WaitsForLater), 8).Progress;
        Assert.Equal(["fair"], progress.TerminatesUnder.ToList());
        Assert.Empty(progress.Broken);
        Assert.Equal([false, true, true, true], progress.Trials.Select(trial => trial.IsSpread));
    }

    [Theory]
    [InlineData(WaitsForLater, "fair", 0)]
    [InlineData(WaitsForEarlier, "", null)]
    public void A_device_that_runs_one_block_at_a_time_in_order_breaks_only_fairness(
        string text,
        string broken,
        int? starved
    )
    {
        using var device = new OneBlockAtATime();
        var run = new ProgressRun(device, MemoryModel.Load("ptx"), seed: 1, TimeSpan.FromMinutes(5));
        var progress = run.Run(Runs.Parse(text), default);
        Assert.Equal((broken, starved), (string.Join(' ', progress.Broken), progress.Trials[^1].StarvedThread));
        Assert.Null(progress.Message);
    }

    [Theory]
    [InlineData("f, 1", "f, 0", "even under a fair scheduler")]
    [InlineData("relaxed.gpu", "weak", "not atomic in scope")]
    public void A_test_that_may_spin_by_its_own_fault_blames_no_device(string old, string changed, string reason)
    {
        using var device = new CpuDevice();
        var progress = Runs.Run(device, Runs.Parse(WaitsForEarlier.Replace(old, changed)), 8).Progress;
        Assert.Empty(progress.Trials);
        Assert.Contains(reason, progress.Message);
    }

    [Fact]
    public void Check_answers_when_asked_and_otherwise_notes_only_an_endless_loop()
    {
        using var folder = new TempFolder();
        var ends = folder.Write("ends.litmus", WaitsForLater);
        var spins = folder.Write("spins.litmus", WaitsForLater.Replace("f, 1", "f, 0"));
        var plain = new LitmusCheck(null, new CheckOptions(), null);
        Assert.Empty(plain.Check(ends, default).Notes);
        Assert.Matches(@"spins.litmus:6:\d+: P0 can spin for ever", Assert.Single(plain.Check(spins, default).Notes));

        var result = new LitmusCheck(null, new CheckOptions(), null) { Progress = ProgressPromise.Hsa }.Check(
            ends,
            default
        );
        Assert.Equal((true, false), (result.Holds, result.Terminates));
        Assert.Equal(
            [(5, "reads 0 from f"), (6, "goes round again")],
            result.Endless.Cycle.Select(step => (step.Site.Line, step.Action))
        );
        Assert.Equal([new LeftOutThread(1, HasStarted: false)], result.Endless.Starved.ToList());
    }

    /// <summary>Its limit on loops keeps the fuel small.</summary>
    private sealed class OneBlockAtATime : IDevice
    {
        private readonly SimulatedDevice inner = new() { Options = new SimulatorOptions { ResidentBlocks = 1 } };

        public DeviceInfo Info => inner.Info with { LoopLimit = 4096 };

        public ICompiledKernel Compile(Ir.Kernel kernel) => inner.Compile(kernel);

        public JobResult Run(Job job, CancellationToken cancellation = default) => inner.Run(job, cancellation);

        public void Dispose() => inner.Dispose();
    }
}
