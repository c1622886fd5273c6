namespace WeakStress.Experiments.Documents;

/// <summary>One cause of some of a hunt's findings.</summary>
/// <param name="Repairs">Empty where none was found.</param>
/// <param name="CleanRuns">The runs with the repairs made, in which none of those findings showed.</param>
internal sealed record FindingGroup(ImmutableArray<StoredRepair> Repairs, long CleanRuns);

internal enum GroupRole
{
    /// <summary>The finding by which the cause is told.</summary>
    Lead,

    /// <summary>The group's repairs end it too.</summary>
    Consequence,

    /// <summary>It ends once the repairs of all groups are made.</summary>
    SharedConsequence,

    /// <summary>A race on the same array and for the same reason, in a group without repairs.</summary>
    Alike,
}

/// <param name="Index">In the hunt's groups.</param>
internal sealed record GroupMembership(int Index, GroupRole Role);

/// <param name="Index">Its place among the hunt's defects, and so among the hunt's finding files.</param>
internal sealed record NumberedDefect(int Index, Defect Defect);

/// <summary>A finding, with those that are folded under it.</summary>
/// <param name="Cause">Null on hardware, and in the results of a release that tested no repairs.</param>
internal sealed record DefectGroup(NumberedDefect Lead, ImmutableArray<NumberedDefect> Folded, FindingGroup? Cause)
{
    /// <summary>Gravest first.</summary>
    public static ImmutableArray<DefectGroup> All(HuntDocument hunt) =>
        [
            .. Defect
                .All(hunt)
                .Select((defect, index) => new NumberedDefect(index, defect))
                .GroupBy(KeyOf)
                .Select(members =>
                    Of([.. members.OrderBy(member => member.Defect.Group?.Role != GroupRole.Lead)], hunt)
                )
                .OrderByDescending(group => group.Lead.Defect.Severity)
                .ThenBy(group => group.Lead.Defect.Group?.Index),
        ];

    private static string KeyOf(NumberedDefect member) =>
        member.Defect switch
        {
            { Group: { } group } => $"group {group.Index}",
            { Race: { Repairs: [_, ..] repairs } race } => $"{race.Kind} {string.Join(' ', repairs)}",
            _ => $"{member.Index}",
        };

    private static DefectGroup Of(ImmutableArray<NumberedDefect> members, HuntDocument hunt) =>
        new(
            members[0],
            members[1..],
            members[0].Defect.Group is { } group ? hunt.Groups.ElementAtOrDefault(group.Index) : null
        );
}
