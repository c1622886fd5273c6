using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Races;

namespace WeakStress.Simulator.Scheduling;

/// <summary>Says who waits on what, in a launch that cannot go on.</summary>
internal sealed unsafe class HangStories(LaunchRun run, Residency residency)
{
    private const int MostLines = 6;

    private string Name => run.Kernel.Kernel.Name;

    public Story Deadlock() => Tell($"deadlock in {Name}", Unstarted());

    public Story Livelock() =>
        Tell($"livelock in {Name}: memory has not changed in {LaunchRun.PollsOfLivelock:N0} polls", Unstarted());

    public Story Timeout() =>
        Tell($"{Name} did not end in time: a livelock, or more work than --timeout allows", Unstarted());

    public Story Residency() =>
        Tell(
            $"{Name} relies on blocks being resident together",
            [
                new(
                    null,
                    $"with {Blocks(residency.Resident.Count)} resident it could not go on until more were let in; where they do not fit, it hangs"
                ),
            ]
        );

    private static string Blocks(int count) => count == 1 ? "1 block" : $"{count:N0} blocks";

    private StoryLine[] Unstarted() =>
        residency.Unstarted == 0 || residency.CanGrow
            ? []
            :
            [
                new(
                    null,
                    $"{Blocks(residency.Unstarted)} cannot start, since there is room for only {residency.Resident.Count:N0}: the kernel may rely on all blocks being resident"
                ),
            ];

    private Story Tell(string headline, StoryLine[] ending)
    {
        var groups = residency
            .Resident.OrderBy(block => block.Index)
            .SelectMany(block => block.Threads)
            .Where(thread => thread.Status != ThreadStatus.Returned)
            .GroupBy(thread =>
                (Waits: thread.Status is ThreadStatus.AtBarrier or ThreadStatus.AtWarpStatement, Site: SiteOf(thread))
            )
            .OrderBy(group => group.Key.Waits)
            .ThenBy(group => group.Key.Site is null)
            .Take(MostLines)
            .Select(group => new StoryLine(group.Key.Site, Describe(group.First(), group.Count() - 1, group.Key.Site)))
            .ToList();
        return new Story(groups.FirstOrDefault()?.Site, headline, [.. groups, .. ending]);
    }

    private Site? SiteOf(SimulatedThread thread) =>
        thread.Status switch
        {
            ThreadStatus.AtBarrier or ThreadStatus.AtWarpStatement => run.Kernel
                .Statements[thread.Frame->Statement]
                .Site,
            _ => thread.Loop < 0 ? null : run.Kernel.LoopSites[thread.Loop],
        };

    private string Describe(SimulatedThread thread, int others, Site? site)
    {
        var who = run.Witnesses.Who(thread.Id) + (others > 0 ? $" (like {others:N0} more)" : "");
        var place = site is null ? "" : $" at {site.Brief()}{Stories.Callers(site)}";
        return thread.Status switch
        {
            ThreadStatus.AtBarrier =>
                $"{who} waits at the barrier{place} for {thread.Block.Live - thread.Block.AtBarrier:N0} of its block's threads",
            ThreadStatus.AtWarpStatement =>
                $"{who} waits at the warp operation{place} for lanes 0x{thread.Warp.Exchange.Missing(thread.Lane):x8}",
            ThreadStatus.Asleep => $"{who} spins{place}{Awaited(thread)}",
            _ => site is null
                ? $"{who} is still running"
                : $"{who} is still running, and last went round the loop{place}{Awaited(thread)}",
        };
    }

    private string Awaited(SimulatedThread thread)
    {
        if (!thread.IsProbed || thread.Probe!.Touched.Count == 0)
        {
            return "";
        }

        var (point, address, value) = thread.Probe.Touched.MaxBy(seen => (seen.Point.IsPoll, seen.Point.Use));
        var write = run.Accesses.ShadowOf(thread, point.Space).HistoriesOf(address, point.Bytes).First().Newest.By;
        var writer =
            write.Time == 0
                ? "no thread of this launch has written it"
                : $"{run.Witnesses.Who(write.Thread)} wrote it last{(run.Kernel.Points[write.Point].Site is { } site ? $", at {site.Brief()}" : "")}";
        return $" until {run.Witnesses.NameOf(point.Space, address)} is no longer {Witnesses.Text(point, value)}; {writer}";
    }
}
