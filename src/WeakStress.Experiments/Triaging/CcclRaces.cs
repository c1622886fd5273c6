using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Triaging;

/// <summary>The races, and the reads of uninitialised memory, that are the business of CUB, Thrust and libcu++ alone.</summary>
internal sealed partial class CcclRaces(IEnumerable<RaceReport> races)
{
    /// <summary>From sm_70 on, CUB's strong loads and stores are atomic.</summary>
    private readonly bool isBeforeVolta = races
        .SelectMany(race => (StoredParty[])[race.First, race.Second])
        .Any(party => !party.Access.IsAtomic && CcclSteps(party.Site).Any(StrongAccess().IsMatch));

    /// <returns>Null where the user's code has a part in it.</returns>
    public string? ReasonFor(Defect defect) =>
        defect switch
        {
            { Race: { } race } => ReasonFor(race),
            { Hazard: { } hazard } => ReasonFor(hazard),
            _ => null,
        };

    public string? ReasonFor(RaceReport race)
    {
        // Whoever makes the launches orders them.
        if (race.First.Launch != race.Second.Launch || race.Cause == StoredRaceCause.LaunchesOverlap)
        {
            return null;
        }

        if (isBeforeVolta && IsInLookBack(race.First) && IsInLookBack(race.Second))
        {
            return "before sm_70, CUB signals between blocks by ld.cg and st.cg, which are not atomic";
        }

        // A block's primitive races in CUB's lines too, when the user's kernel lacks a barrier between two calls.
        return IsInOwnKernel(race.First.Site) && IsInOwnKernel(race.Second.Site)
            ? "both accesses, their kernel and every call between are CCCL's"
            : null;
    }

    private static string? ReasonFor(HazardReport hazard) =>
        hazard is { Kind: StoredHazardKind.UninitializedRead, Story.Site: { } site }
        && (IsInOwnKernel(site) || CcclSteps(site).Any(SerialMerge().IsMatch))
            ? "CCCL reads ahead in its own shared memory, as a merge does past its last key, and drops the value"
            : null;

    public static bool IsInOwnKernel(Site site) =>
        CcclSteps(site).Count() == site.Chain().Count() && Implementation().IsMatch(PathOf(site.Chain().Last()));

    /// <summary>The tiles are initialised by ordinary stores, and ordering those is the user's task.</summary>
    private static bool IsInLookBack(StoredParty party) =>
        party.Access.Volatile
        && CcclSteps(party.Site).Any(path => StrongAccess().IsMatch(path) || TileState().IsMatch(path));

    /// <summary>From the access outwards, as far as the first line of anyone else's.</summary>
    private static IEnumerable<string> CcclSteps(Site site) =>
        site.Chain().Select(PathOf).TakeWhile(path => Implementation().IsMatch(path) || Support().IsMatch(path));

    private static string PathOf(Site site) => site.File.Replace('\\', '/');

    [GeneratedRegex(
        @"(?:^|/)(?:cub/(?:agent|block|detail|device|grid|iterator|thread|warp)/|cub/util_\w+\.cuh$"
            + @"|thrust/(?:system|detail|iterator|random)/|cuda/(?:std/|__))(?!.*\.(?:cu|cpp|cc)$)"
    )]
    private static partial Regex Implementation();

    /// <summary>What CCCL calls: its own front headers, the toolkit's intrinsics, and PTX that has no line of its own.</summary>
    [GeneratedRegex(
        @"(?:^|/)(?:thrust/\w+\.h|include/(?:cccl/)?cuda/\w+|crt/\w+\.h(?:pp)?|(?:sm_\d+_\w+|device_(?:atomic_|double_)?functions|cuda_(?:fp16|bf16))\.h(?:pp)?)$|\.ptx$"
    )]
    private static partial Regex Support();

    [GeneratedRegex(@"(?:^|/)cub/detail/strong_(?:load|store)\.cuh$")]
    private static partial Regex StrongAccess();

    [GeneratedRegex(@"(?:^|/)cub/agent/single_pass_scan_operators\.cuh$")]
    private static partial Regex TileState();

    [GeneratedRegex(@"(?:^|/)cub/block/block_merge_sort\.cuh$")]
    private static partial Regex SerialMerge();
}
