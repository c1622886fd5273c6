namespace WeakStress.Devices.Cuda;

/// <summary>The oldest target and version of PTX that have some instruction.</summary>
/// <param name="Target">Such as 90 for sm_90.</param>
/// <param name="Version">Such as 78 for 7.8.</param>
/// <param name="IsOfOneChip">Later chips lack it, as they do what only sm_90a has.</param>
internal readonly record struct PtxLevel(int Target, int Version, bool IsOfOneChip = false)
{
    public static PtxLevel Ampere { get; } = new(80, 70);

    public static PtxLevel Clusters { get; } = new(90, 78);

    public static PtxLevel Hopper { get; } = new(90, 80);

    /// <summary>Version 8.3 has them, but not at system scope.</summary>
    public static PtxLevel WideAtomics { get; } = new(90, 84);

    public string TargetName => $"sm_{Target}{(IsOfOneChip ? "a" : "")}";

    public string VersionName => $"{Version / 10}.{Version % 10}";

    public PtxLevel Join(PtxLevel other) =>
        new(Math.Max(Target, other.Target), Math.Max(Version, other.Version), IsOfOneChip || other.IsOfOneChip);
}
