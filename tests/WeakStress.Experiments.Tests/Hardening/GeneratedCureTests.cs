using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Frontends;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Simulator;
using Xunit.Abstractions;

namespace WeakStress.Experiments.Tests.Hardening;

/// <summary>Hardens random kernels of litmus shape, and puts each answer to the oracle in a form that the hardener never saw.</summary>
public sealed class GeneratedCureTests(ITestOutputHelper output) : IDisposable
{
    private static readonly int Count = Setting("WEAKSTRESS_GENERATED_CURES", 24);
    private static readonly int FirstSeed = Setting("WEAKSTRESS_GENERATED_CURES_FROM", 1);

    /// <summary>Routes with several threads, with an acquire as the conflict itself, and with seq_cst fences that hide a race.</summary>
    private static readonly int[] HardSeeds = [311, 889, 897];

    private readonly TempFolder folder = new();
    private readonly SimulatedDevice device = new() { Jobs = 1 };

    [Fact]
    public void The_oracle_confirms_every_cure_and_every_weakening_that_the_audit_offers()
    {
        var tally = new SortedDictionary<string, int>(StringComparer.Ordinal);
        List<string> faults = [];
        foreach (var seed in Enumerable.Range(FirstSeed, Count).Union(FirstSeed == 1 ? HardSeeds : []))
        {
            var program = new RingProgram(new SeededRandom((ulong)seed));
            var harden = Harden(program, seed);
            var patched = program.Litmus((line, instruction) => Patch(harden, line, instruction));
            var isSafe = IsSafe(patched);

            // A bug that no run showed is a miss of the hunt, and the answer does not call it cured.
            var isMissed = harden.Verdict == HardenVerdict.NothingSeen && !isSafe;
            Note(isMissed ? "missed" : $"{harden.Verdict}");
            Array.ForEach([.. harden.Fences], fence => Note($"fence {fence.Oracle!.Ground}"));
            if (isMissed)
            {
                output.WriteLine($"seed {seed} was missed:\n{patched}");
                continue;
            }

            if (!isSafe)
            {
                faults.Add($"seed {seed}: {harden.Verdict}, yet this goes wrong:\n{patched}");
            }

            foreach (var fence in harden.Audit)
            {
                Note($"audit {fence.Verdict}");
                var weakened = program.Litmus(
                    (line, instruction) =>
                        Patch(harden, line, line == fence.Line ? AsAdvised(fence, instruction) : instruction)
                );
                if (weakened != patched && !IsSafe(weakened))
                {
                    faults.Add($"seed {seed}: line {fence.Line} is {fence.Verdict}, yet this goes wrong:\n{weakened}");
                }
            }
        }

        output.WriteLine(string.Join(", ", tally.Select(each => $"{each.Key} {each.Value}")));
        Assert.True(faults.Count == 0, $"{faults.Count} faults\n{string.Join('\n', faults.Take(5))}");
        Assert.InRange(tally.GetValueOrDefault(nameof(HardenVerdict.Cured)), Count / 2, Count + HardSeeds.Length);

        void Note(string what) => tally[what] = tally.GetValueOrDefault(what) + 1;
    }

    public void Dispose()
    {
        device.Dispose();
        folder.Dispose();
    }

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;

    private static bool IsSafe(string litmus)
    {
        var test = LitmusReader.Parse(new SourceText("ring.litmus", litmus));
        var verdict = Checker.Check(test, MemoryModel.DefaultFor(Dialect.Ptx));
        return verdict is { Reachable: false, Racy: false };
    }

    private static IEnumerable<string> Patch(HardenDocument harden, int line, string instruction)
    {
        return
        [
            .. At(SpotKind.BeforeAccess),
            At(SpotKind.ExistingFence).SingleOrDefault(instruction),
            .. At(SpotKind.AfterAccess),
        ];

        IEnumerable<string> At(SpotKind kind) =>
            harden
                .Changes.Where(change => change.Spot.Kind == kind && change.Spot.Site.Line == line)
                .Select(change => Fence(change.Order, change.Scope));
    }

    private static string AsAdvised(AuditedFence fence, string instruction) =>
        fence.Verdict switch
        {
            AuditVerdict.NotShownNeeded => "",
            AuditVerdict.WiderThanNeeded => Fence(fence.WeakerOrder!.Value, fence.WeakerScope!.Value),
            _ => instruction,
        };

    private static string Fence(StoredOrder order, StoredScope scope)
    {
        var reach = scope switch
        {
            StoredScope.System => "sys",
            StoredScope.Device => "gpu",
            _ => "cta",
        };
        return $"fence.{(order == StoredOrder.SeqCst ? "sc" : DocumentJson.Word(order))}.{reach}";
    }

    private HardenDocument Harden(RingProgram program, int seed)
    {
        folder.Write("k.ptx", program.Kernel);
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "k.ptx"
            buffers = { words = { type = "i32", count = {{RingProgram.Words}} } }
            launch = [{ kernel = "k", grid = {{program.Blocks}}, block = {{RingProgram.BlockSize}}, args = ["words"] }]
            """
        );
        var application = Manifest.Read(manifest).Load([]) with
        {
            PostCondition = run => program.IsOutcome(run.Read<int>("words")) ? "the ring closed" : null,
        };
        using var target = HardenTarget.Of(application, SourceLanguage.Ptx);
        var settings = new HardenSettings(HuntSettings.Native) { FinalRuns = 200 };
        return new Harden(device, settings, Provenance.Now("test", (ulong)seed)).Run(target, default);
    }
}
