using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Ir;

namespace WeakStress.Frontends;

/// <summary>The chip that a source is compiled for, such as sm_90a or gfx90a.</summary>
internal sealed partial record Architecture
{
    public const string Expected = "a chip, such as sm_90, sm_90a or gfx90a";

    private Architecture(string name) => Name = name;

    /// <summary>What CUDA C++ is compiled for, unless the user says otherwise.</summary>
    public static Architecture UsualCuda { get; } = new("sm_80");

    public static Architecture UsualHip { get; } = new("gfx90a");

    public string Name { get; }

    public bool IsAmd => Name.StartsWith("gfx", StringComparison.Ordinal);

    /// <summary>NVIDIA's compute capability times ten: 90 for sm_90a. It is 0 for AMD's chips.</summary>
    public int Capability => IsAmd ? 0 : int.Parse(Name[3..].TrimEnd('a', 'f'), CultureInfo.InvariantCulture);

    /// <summary>From gfx10 on, HIP compiles for narrow wavefronts.</summary>
    public int WarpLanes => IsAmd && AmdGeneration < 10 ? Kernel.WideWarpSize : Kernel.WarpSize;

    /// <summary>What clang defines for one of AMD's chips, and what our prelude asks of it.</summary>
    public IEnumerable<string> HipMacros =>
        [
            "__HIP__=1",
            $"__{Name}__=1",
            $"__GFX{AmdGeneration}__=1",
            $"__amdgcn_processor__=\"{Name}\"",
            $"__AMDGCN_WAVEFRONT_SIZE={WarpLanes}",
            $"__AMDGCN_WAVEFRONT_SIZE__={WarpLanes}",
            $"__WS_LANES={WarpLanes}",
            $"__WS_GFX={AmdGeneration}",
        ];

    /// <summary>What nvcc defines for this chip, each as NAME=VALUE.</summary>
    public IEnumerable<string> CudaMacros
    {
        get
        {
            yield return $"__CUDA_ARCH__={Capability}0";
            yield return $"__CUDA_ARCH_LIST__={Capability}0";
            if (Name[^1] is 'a' or 'f')
            {
                yield return $"__CUDA_ARCH_FAMILY_SPECIFIC__={Capability}0";
            }

            if (Name[^1] is 'a')
            {
                yield return $"__CUDA_ARCH_SPECIFIC__={Capability}0";
                yield return $"__CUDA_ARCH_FEAT_SM{Capability}_ALL=1";
            }
        }
    }

    /// <summary>9 for gfx90a, and 11 for gfx1100.</summary>
    private int AmdGeneration => int.Parse(Name[3..^2], CultureInfo.InvariantCulture);

    /// <summary>Null where the text names no chip.</summary>
    public static Architecture? Find(string name) => Spelling().IsMatch(name) ? new Architecture(name) : null;

    public override string ToString() => Name;

    [GeneratedRegex(@"^(sm_([2-9][0-9]|1[0-9][0-9])[af]?|gfx[1-9][0-9]{1,2}[0-9a-f])\z")]
    private static partial Regex Spelling();
}
