using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models.Memory;

namespace WeakStress.Simulator.Analyses;

/// <summary>Says who waits on what, in a launch that cannot go on.</summary>
/// <param name="notesResidency">Whether to tell of a launch that went on only once more blocks were let in.</param>
internal sealed unsafe class HangAnalysis(LaunchRun launch, LaunchNames names, RunReport report, bool notesResidency)
    : Analysis
{
    private const int MostLines = 6;

    private Story? neededMoreBlocks;

    private Residency Residency => launch.Residency;

    public override void NeedsMoreBlocks()
    {
        if (notesResidency && Residency.StartsInOrder)
        {
            neededMoreBlocks ??= Tell(
                $"{names.Kernel} relies on blocks being resident together",
                [
                    new(
                        null,
                        $"with {Blocks(Residency.Count)} resident it could not go on until more were let in; where they do not fit, it hangs"
                    ),
                ]
            );
        }
    }

    public override void LaunchEnded(LaunchEnd end)
    {
        switch (end)
        {
            case LaunchEnd.Deadlock:
                Report(HazardKind.Deadlock, $"deadlock in {names.Kernel}");
                break;
            case LaunchEnd.Livelock:
                Report(
                    HazardKind.Livelock,
                    $"livelock in {names.Kernel}: memory has not changed in {LaunchRun.PollsOfLivelock:N0} polls"
                );
                break;
            case LaunchEnd.OutOfTime:
                Report(
                    HazardKind.Livelock,
                    $"{names.Kernel} did not end in time: a livelock, or more work than --timeout allows"
                );
                break;

            // Only now is it known that more blocks were what the others waited for.
            case LaunchEnd.Completed when neededMoreBlocks is not null && launch.Fault is null:
                report.Add(names.Hazard(HazardKind.Residency, neededMoreBlocks));
                break;
        }
    }

    private static string Blocks(int count) => count == 1 ? "1 block" : $"{count:N0} blocks";

    private void Report(HazardKind kind, string headline) =>
        report.Add(names.Hazard(kind, Tell(headline, Unstarted())));

    private StoryLine[] Unstarted() =>
        Residency.Unstarted == 0 || Residency.CanGrow
            ? []
            :
            [
                new(
                    null,
                    $"{Blocks(Residency.Unstarted)} cannot start, since there is room for only {Residency.Count:N0}: the kernel may rely on all blocks being resident"
                ),
            ];

    private Story Tell(string headline, StoryLine[] ending)
    {
        var groups = Residency
            .Resident.OrderBy(block => block.Index)
            .SelectMany(block => block.Threads)
            .Where(thread => thread.Status != ThreadStatus.Returned)
            .GroupBy(thread =>
                (
                    Waits: thread.Status
                        is ThreadStatus.AtBarrier
                            or ThreadStatus.AtWarpStatement
                            or ThreadStatus.AtPrimitive,
                    Site: SiteOf(thread),
                    Awaited: thread.Status == ThreadStatus.AtPrimitive ? Primitives.Awaited(thread) : null
                )
            )
            .OrderBy(group => group.Key.Waits)
            .ThenBy(group => group.Key.Site is null)
            .Take(MostLines)
            .Select(group => new StoryLine(group.Key.Site, Describe(group.First(), group.Count() - 1, group.Key.Site)))
            .ToList();
        return new Story(groups.FirstOrDefault()?.Site, headline, [.. groups, .. ending]);
    }

    private Site? SiteOf(SimulatedThread thread) =>
        thread switch
        {
            { Status: ThreadStatus.AtBarrier or ThreadStatus.AtWarpStatement or ThreadStatus.AtPrimitive } => launch
                .Kernel
                .Statements[thread.Frame->Statement]
                .Site,
            { Loop: { } loop } => launch.Kernel.LoopSites[loop],
            _ => null,
        };

    private string Describe(SimulatedThread thread, int others, Site? site)
    {
        var who = names.Who(thread.Id) + (others > 0 ? $" (like {others:N0} more)" : "");
        var place = site is null ? "" : $" at {Stories.Place(site)}";
        return thread.Status switch
        {
            ThreadStatus.AtBarrier =>
                $"{who} waits at the barrier{place} for {thread.Block.Live - thread.Block.AtBarrier:N0} of its block's threads",
            ThreadStatus.AtWarpStatement =>
                $"{who} waits at the warp operation{place} for lanes 0x{thread.Warp.Leader.Exchange.Missing(thread.MeetingLane):x8}",
            ThreadStatus.AtPrimitive => $"{who} waits{place} for {Primitives.Awaited(thread)}",
            ThreadStatus.Asleep => $"{who} spins{place}{Awaited(thread)}",
            _ when site is null => $"{who} is still running",
            _ => $"{who} is still running, and last went round the loop{place}{Awaited(thread)}",
        };
    }

    private string Awaited(SimulatedThread thread)
    {
        if (!thread.IsProbed || thread.Probe!.Touched.Count == 0)
        {
            return "";
        }

        var (point, address, value, hop) = thread.Probe.Touched.MaxBy(seen => (seen.Point.IsPoll, seen.Point.Use));
        if (launch.Async?.Lacking(thread, point, address) is { } lack)
        {
            return $" on the mbarrier {names.Location(point, address)}: {lack}";
        }

        var shadow = launch.Accesses.ShadowOf(thread, point.Space, hop);
        var write = new Footprint().Cover(shadow, address, point.Bytes).First.Newest.By;
        return $" until {names.Location(point, address)} is no longer {names.Value(point, address, value)}; {Writer(write)}";
    }

    private string Writer(Mark write)
    {
        if (!write.Exists)
        {
            return "no thread of this launch has written it";
        }

        var site = launch.Kernel.Points[write.Point].Site;
        return $"{names.Who(write.Thread)} wrote it last{(site is null ? "" : $", at {site.Own().Brief()}")}";
    }
}
