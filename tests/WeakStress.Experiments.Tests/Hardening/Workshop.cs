using System.Text;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Hardening;

/// <summary>A folder in which a kernel k(int *flag, int *data, int *out) is hardened and patched.</summary>
internal sealed class Workshop : IDisposable
{
    public static HardenSettings Quick { get; } =
        new(HuntSettings.Native)
        {
            Iterations = 16,
            FinalRuns = 100,
            Audit = false,
        };

    public TempFolder Folder { get; } = new();

    public string ManifestPath => Folder.PathOf("app/app.toml");

    public static HardenDocument Harden(
        HardenTarget target,
        HardenSettings settings,
        Action<string, double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        using var device = new SimulatedDevice();
        return new Harden(device, settings, Provenance.Now("test", 1)) { Progress = progress }.Run(
            target,
            cancellation
        );
    }

    /// <summary>Writes the source, and a manifest that expects 42 in out.</summary>
    public void Write(
        string text,
        string name = "k.cu",
        Encoding? encoding = null,
        int grid = 2,
        int block = 1,
        string kernel = "k"
    )
    {
        Folder.Write(
            "app/app.toml",
            $$"""
            source = "{{name}}"
            buffers = { flag = { type = "i32", count = 4 }, data = { type = "i32", count = 4 }, out = { type = "i32", count = 1 } }
            launch = [{ kernel = "{{kernel}}", grid = {{grid}}, block = {{block}}, args = ["flag", "data", "out"] }]
            expect = [{ buffer = "out", equals = 42 }]
            """
        );
        File.WriteAllText(Folder.Write($"app/{name}", ""), text, encoding ?? new UTF8Encoding(false));
    }

    public HardenDocument Harden(HardenSettings? settings = null)
    {
        using var target = HardenTarget.Of(Manifest.Read(ManifestPath), []);
        return Harden(target, settings ?? Quick);
    }

    /// <summary>What the patch makes of a file, which git apply and patch must agree on.</summary>
    public byte[] Patched(HardenDocument harden, string name = "k.cu")
    {
        Assert.True(harden.Patch is not null, $"{harden.Verdict}: {harden.WhyNoPatch}");
        var (file, patch) = (Folder.PathOf($"app/{name}"), Folder.PathOf("fix.patch"));
        var original = File.ReadAllBytes(file);
        File.WriteAllBytes(patch, harden.PatchBytes.AsSpan());
        Succeed(Require.Tool("git"), "init", "-q", Folder.Root);
        Succeed(Require.Tool("git"), "-C", harden.PatchFolder, "apply", patch);
        var byGit = File.ReadAllBytes(file);
        File.WriteAllBytes(file, original);
        Succeed(Require.Tool("patch"), "-p1", "--batch", "--fuzz=0", "-d", harden.PatchFolder, "-i", patch);
        Assert.Equal(byGit, File.ReadAllBytes(file));
        return byGit;
    }

    public void Dispose() => Folder.Dispose();

    private static void Succeed(string program, params string[] arguments)
    {
        var result = ChildProcess.Run(program, arguments);
        Assert.True(result.ExitCode == 0, result.Output + result.Error);
    }
}
