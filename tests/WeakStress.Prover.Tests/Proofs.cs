using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.Proving;
using WeakStress.Experiments.Replaying;
using WeakStress.Simulator;

namespace WeakStress.Prover.Tests;

internal static class Proofs
{
    public static Provenance Seed(ulong seed = 1) => Provenance.Now("test", seed);

    public static Prove Prover(bool isStrict = false, bool allowsEqualStores = false) =>
        new(Seed())
        {
            SolverProgram = Require.Tool("z3"),
            Jobs = 1,
            Time = TimeSpan.FromMinutes(5),
            IsStrict = isStrict,
            AllowsEqualStores = allowsEqualStores,
        };

    /// <summary>One launch of the kernel k.</summary>
    public static Manifest Write(
        TempFolder folder,
        string source,
        string buffers,
        string launch,
        string extension = "cu"
    )
    {
        folder.Write($"k.{extension}", source);
        var text = $"source = \"k.{extension}\"\n[buffers]\n{buffers}\n[[launch]]\nkernel = \"k\"\n{launch}\n";
        return Manifest.Read(folder.Write("k.toml", text));
    }

    public static HuntDocument Hunt(Application application, int runs, ulong seed = 1)
    {
        using var simulator = new SimulatedDevice { Jobs = 1 };
        var hunt = new Hunt(simulator, HuntSettings.Native, new(runs, null), Seed(seed))
        {
            DiagnosisTime = TimeSpan.Zero,
        };
        return hunt.Run(application, CancellationToken.None);
    }

    public static ReplayDocument Replay(string finding)
    {
        using var simulator = new SimulatedDevice { Jobs = 1 };
        return new Replay(finding).Run(simulator, Seed(), CancellationToken.None);
    }
}
