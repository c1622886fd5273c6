using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hardening;

namespace WeakStress;

internal sealed class ManifestProgram : GpuProgram
{
    private readonly Manifest manifest;
    private readonly ImmutableArray<string> defines;

    public ManifestProgram(string path, ImmutableArray<string> defines)
    {
        foreach (var define in defines)
        {
            HuntOptions.Require(
                define is not null && Manifest.IsDefine(define),
                $"'{define}' is not NAME or NAME=VALUE"
            );
        }

        (manifest, this.defines) = (Manifest.Read(StockFiles.FindApplication(path)), defines);
    }

    private protected override HardenTarget Compile(List<string> warnings) =>
        HardenTarget.Of(manifest.With(PostCondition), defines);
}
