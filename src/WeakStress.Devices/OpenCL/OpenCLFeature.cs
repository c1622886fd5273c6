using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>What the emitter asks of <see cref="DeviceInfo.Features"/>.</summary>
internal static class OpenCLFeature
{
    public const string Version12 = "CL1.2";

    /// <summary>Like <see cref="Version30"/>, it is listed only with acquire, release and device scope.</summary>
    public const string Version20 = "CL2.0";
    public const string Version30 = "CL3.0";
    public const string SeqCst = "__opencl_c_atomic_order_seq_cst";
    public const string AllDevicesScope = "__opencl_c_atomic_scope_all_devices";
    public const string Subgroups = "cl_khr_subgroups";
    public const string Doubles = "cl_khr_fp64";
    public const string LongAtomics = "cl_khr_int64_base_atomics";
    public const string ExtendedLongAtomics = "cl_khr_int64_extended_atomics";
    public const string ExactDivision = "fp32-correctly-rounded-divide-sqrt";

    /// <summary>NVIDIA's compiler takes PTX in asm statements, which gives it the fences that OpenCL C 1.2 lacks.</summary>
    public const string InlinePtx = "inline-ptx";

    /// <summary>Intel's optimiser for processors takes what a resumed thread awaits for the same in the whole block, unless it is volatile.</summary>
    public const string MistakesUniformity = "volatile-thread-state";

    public static bool Has(this DeviceInfo device, string feature) => device.Features.Contains(feature);

    public static Capabilities CapabilitiesOf(DeviceInfo device)
    {
        return new(device.Id, Missing) { MaxBlockSize = device.MaxBlockSize, MaxSharedBytes = device.MaxSharedBytes };

        string? Missing(KernelFeature feature) =>
            feature switch
            {
                KernelFeature.Int64 => null,
                KernelFeature.Int128Atomics => "an NVIDIA chip from sm_90 on, under cuda",
                KernelFeature.Float64 => Unless(Doubles),
                KernelFeature.GlobalInt64Atomics or KernelFeature.SharedInt64Atomics => Unless(LongAtomics)
                    ?? Unless(ExtendedLongAtomics),
            };

        string? Unless(string extension) => device.Has(extension) ? null : $"the OpenCL extension {extension}";
    }

    public static string Language(this DeviceInfo device) =>
        device.Has(Version30) ? Version30
        : device.Has(Version20) ? Version20
        : Version12;
}
