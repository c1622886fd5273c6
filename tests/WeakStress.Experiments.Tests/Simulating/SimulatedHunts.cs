using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Simulating;

internal static class SimulatedHunts
{
    public static HuntDocument Run(
        Application application,
        int runs,
        HuntSettings settings = null,
        bool diagnose = true
    )
    {
        using var device = new SimulatedDevice();
        var hunt = new Hunt(
            device,
            settings ?? HuntSettings.Native,
            new Budget(runs, null),
            Provenance.Now("test", seed: 1)
        )
        {
            DiagnosisTime = diagnose ? Hunt.UsualDiagnosisTime : TimeSpan.Zero,
        };
        return hunt.Run(application, default);
    }

    public static HuntDocument Of(
        string body,
        int grid,
        int block,
        int runs = 60,
        HuntSettings settings = null,
        bool openCL = false
    ) => Run(Load(body, grid, block, openCL), runs, settings);

    /// <summary>From a kernel's body, whose first line is line 1. It has zeroed ints in data and flag, and its result is not checked.</summary>
    public static Application Load(string body, int grid, int block, bool openCL = false)
    {
        using var folder = new TempFolder();
        var source = openCL ? "k.cl" : "k.cu";
        var head = openCL
            ? "kernel void k(global int *data, global int *flag)"
            : "__global__ void k(int *data, int *flag)";
        folder.Write(
            source,
            $"{head} {{ {(openCL ? "int t = get_local_id(0), b = get_group_id(0);" : "int t = threadIdx.x, b = blockIdx.x;")} {body} }}\n"
        );
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "{{source}}"
            [buffers]
            data = { type = "i32", count = 256 }
            flag = { type = "i32", count = 4 }
            [[launch]]
            kernel = "k"
            grid = {{grid}}
            block = {{block}}
            args = ["data", "flag"]
            """
        );
        return Manifest.Read(manifest).Load([]) with { PostCondition = _ => null };
    }

    public static string Text(HuntDocument hunt) =>
        string.Join(
            '\n',
            Defect.All(hunt).SelectMany(defect => defect.Severity > StoredSeverity.Note ? defect.Stories : [])
        );
}
