namespace WeakStress.Simulator.Models.Ordering;

/// <summary>What releases have offered, by the group of threads that may acquire it: a release at block scope offers nothing to another block.</summary>
internal sealed class Publication
{
    private readonly View everyone;
    private readonly ImmutableDictionary<int, View>? narrow;

    private Publication(View everyone, ImmutableDictionary<int, View>? narrow) =>
        (this.everyone, this.narrow) = (everyone, narrow);

    public static Publication Empty { get; } = new(default, null);

    public bool HasNarrowOffers => narrow is not null;

    /// <param name="group">As <see cref="ThreadIds.Group"/> gives it.</param>
    public View For(int group) => group == ThreadIds.Everyone ? everyone : narrow?.GetValueOrDefault(group) ?? default;

    public static Publication? Join(Publication? one, Publication? other) =>
        one is null || other is null ? one ?? other : one.Join(other);

    public Publication With(int group, View view)
    {
        var before = For(group);
        var after = before.Join(view);
        if (after.Is(before))
        {
            return this;
        }

        return group == ThreadIds.Everyone
            ? new Publication(after, narrow)
            : new Publication(everyone, (narrow ?? ImmutableDictionary<int, View>.Empty).SetItem(group, after));
    }

    /// <summary>Costs as much as the other has groups.</summary>
    public Publication Join(Publication other)
    {
        if (this == Empty || other == Empty || this == other)
        {
            return this == Empty ? other : this;
        }

        var joined = With(ThreadIds.Everyone, other.everyone);
        if (other.narrow is not null)
        {
            foreach (var (group, view) in other.narrow)
            {
                joined = joined.With(group, view);
            }
        }

        return joined;
    }
}
