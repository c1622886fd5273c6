using System.Text.Json.Serialization;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

internal enum SpotKind
{
    // In the lowered kernel, where any language has them.
    BeforeAccess,
    AfterAccess,

    /// <summary>A fence or barrier that the user wrote, in every inlined copy.</summary>
    ExistingFence,

    /// <summary>An atomic that the user wrote, in every inlined copy.</summary>
    ExistingAtomic,

    // In the text of a source.
    BeforeStatement,
    AfterStatement,

    /// <summary>Just inside an opening brace.</summary>
    BodyStart,
    BodyEnd,

    /// <summary>At the start of a loop's condition or step, by the comma operator.</summary>
    InClause,

    /// <summary>After a returned value is worked out, and before it is returned.</summary>
    BeforeReturning,

    /// <summary>Between two statements in a macro's definition.</summary>
    InMacro,

    /// <summary>The text of an existing fence or barrier.</summary>
    FenceCall,

    /// <summary>The memory order arguments of an atomic.</summary>
    OrderArgument,

    /// <summary>The word that gives an atomic its scope.</summary>
    ScopeName,
}

/// <summary>Where a change goes. Sites are always those of the user's own files, never of patched ones.</summary>
/// <param name="Site">The access or fence, or the start of the text.</param>
/// <param name="End">Just past the text.</param>
internal sealed record Spot(SpotKind Kind, Site Site, Site? End = null)
{
    /// <summary>The statement is a body without braces, so it needs a pair.</summary>
    public bool IsBraceless { get; init; }

    /// <summary>For a fence's text, the fence in the kernel. They differ where a macro holds it.</summary>
    public Site? Fence { get; init; }

    /// <summary>What goes here is a barrier and not a fence: of the warp, the block or the cluster, by its scope.</summary>
    public bool IsBarrier { get; init; }

    /// <summary>What goes here is a fence.proxy.async, which has spaces but no order or scope.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsProxyFence { get; init; }

    /// <summary>What goes here is a dependent launch's wait for its primary, and not a fence.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingDefault)]
    public bool IsWait { get; init; }

    /// <summary>For a barrier that is not in the text, how its place in the kernel is found. The site is then only the line to tell.</summary>
    public BarrierAnchor? Anchor { get; init; }

    public bool IsInText() => Kind >= SpotKind.BeforeStatement;

    public bool AddsFence() =>
        Kind
            is not (
                SpotKind.ExistingFence
                or SpotKind.ExistingAtomic
                or SpotKind.FenceCall
                or SpotKind.OrderArgument
                or SpotKind.ScopeName
            );

    /// <summary>The line that the fence goes before, after or in.</summary>
    public int Line() => Kind is SpotKind.AfterStatement or SpotKind.BodyEnd ? (End ?? Site).Line : Site.Line;

    public Spot WithFiles(Func<string, string> rename)
    {
        return this with
        {
            Site = Renamed(Site)!,
            End = Renamed(End),
            Fence = Renamed(Fence),
            Anchor = Anchor is null ? null : Anchor with { Access = Renamed(Anchor.Access)! },
        };

        Site? Renamed(Site? site) =>
            site is null ? null : site with { File = rename(site.File), Caller = Renamed(site.Caller) };
    }
}

/// <summary>Beside every copy of an access, at the nearest place that the barrier's threads pass together.</summary>
/// <param name="LoopsLeft">It also lies outside so many of the loops around the access.</param>
/// <param name="SplitsLine">It may come between two accesses of one line.</param>
internal sealed record BarrierAnchor(Site Access, bool IsAfter, int LoopsLeft, bool SplitsLine)
{
    /// <summary>Seen from the spot's site.</summary>
    public StoredSide Side { get; init; }
}
