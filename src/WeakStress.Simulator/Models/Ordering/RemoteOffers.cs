using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// Remote-scope promotion: a remote access synchronises with any atomic in its scope, however narrow that one's own is.
/// A <see cref="Publication"/> says so with two more groups for each true one.
/// </summary>
internal sealed class RemoteOffers(ThreadIds ids, CodeTables kernel)
{
    // The numbers of all true groups that are wider than a warp lie below the first.
    private const int FromRemoteRelease = 1 << 29;
    private const int ForRemoteAcquire = 1 << 30;

    /// <summary>Adds what a release offers through promotion, be it its own or the acquirer's.</summary>
    public Publication Add(Publication offer, int releaser, Scope scope, bool isRemote, View released)
    {
        foreach (var level in Levels())
        {
            if (level > scope)
            {
                offer = offer.With(ForRemoteAcquire + GroupOf(releaser, level), released);
            }
            else if (isRemote)
            {
                offer = offer.With(FromRemoteRelease + GroupOf(releaser, level), released);
            }
        }

        return offer;
    }

    /// <summary>What an acquire takes from an offer beyond what both scopes allow.</summary>
    public View Take(Publication offer, int acquirer, Scope scope, bool isRemote)
    {
        View taken = default;
        foreach (var level in Levels())
        {
            taken = taken.Join(offer.For(FromRemoteRelease + GroupOf(acquirer, level)));
            if (isRemote && level <= scope)
            {
                taken = taken.Join(offer.For(ForRemoteAcquire + GroupOf(acquirer, level)));
            }
        }

        return taken;
    }

    // No scope is narrower than a warp, so nothing is promoted to that.
    private ReadOnlySpan<Scope> Levels()
    {
        var levels = kernel.ScopesUpTo(Scope.System);
        return levels[0] == Scope.Subgroup ? levels[1..] : levels;
    }

    private int GroupOf(int thread, Scope level)
    {
        var group = ids.Group(thread, level);
        return group == ThreadIds.Everyone ? FromRemoteRelease - 1 : group;
    }
}
