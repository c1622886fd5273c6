using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Experiments.Applications;

/// <summary>The order among launches: those of one device and stream run in turn, and all others together, but for "after".</summary>
internal static class Streams
{
    public const int MaxDevices = 64;

    /// <exception cref="InputException">A launch waits for one that is not earlier, or depends on none.</exception>
    public static List<LaunchOrder> OrderOf(ImmutableArray<LaunchPlan> launches)
    {
        var lastInStream = new Dictionary<(int Device, int Stream), int>();
        List<LaunchOrder> orders = [];
        foreach (var (index, launch) in launches.Index())
        {
            if (launch.After.Any(earlier => earlier >= index))
            {
                throw launch
                    .At("after")
                    .Error($"this is launch {index}, counting from 0, and it can wait only for earlier ones");
            }

            var stream = (launch.Device, launch.Stream);
            int? previous = lastInStream.TryGetValue(stream, out var last) ? last : null;
            lastInStream[stream] = index;
            if (launch.IsDependent && (previous is null || launch.Device == LaunchOrder.Host))
            {
                throw launch.At("dependent").Error("a dependent launch needs an earlier one on its GPU and stream");
            }

            var after = previous is null || launch.IsDependent ? launch.After : launch.After.Add(previous.Value);
            orders.Add(new LaunchOrder(launch.Device, after, launch.IsDependent ? previous : null));
        }

        return orders;
    }

    /// <summary>Whether some of its launches may run together.</summary>
    public static bool Overlap(Application application) =>
        LaunchOrder.Overlaps(OrdersOf(application)).Count < application.Launches.Length;

    /// <summary>With each launch after the one before it.</summary>
    public static Application InTurn(Application application) =>
        application with
        {
            Launches = [.. application.Launches.Select(launch => launch with { Order = null })],
        };

    private static List<LaunchOrder> OrdersOf(Application application) =>
        [.. application.Launches.Select((launch, index) => launch.Order ?? LaunchOrder.InTurn(index))];

    /// <summary>For a device that runs one launch at a time.</summary>
    /// <returns>What that makes stronger, if anything.</returns>
    /// <exception cref="UnsupportedException">A launch might then wait for ever.</exception>
    public static Deviation[] RunInTurn(Application application, DeviceInfo device)
    {
        var orders = OrdersOf(application);
        var overlaps = LaunchOrder.Overlaps(orders).FindAll(range => range.End.Value - range.Start.Value > 1);
        if (overlaps.Count == 0 || device.Traits is { OverlapsLaunches: true, PromisesPtx: true })
        {
            return [];
        }

        if (device.Traits.OverlapsLaunches)
        {
            return [.. StrengthenedOnOneChip(application, orders).Select(what => new Deviation(what, Weakens: false))];
        }

        foreach (var range in overlaps)
        {
            // A launch cannot count on one that depends on it to start early.
            var isOneStream = orders[range].Skip(1).All(order => order.Primary is not null);
            var early = isOneStream ? [] : application.Launches[range].SkipLast(1);
            if (
                early.Select(launch => WaitIn(launch.Lowered.Kernel)).FirstOrDefault(wait => wait is not null) is
                { } loop
            )
            {
                throw new UnsupportedException(
                    $"this loop may wait for a launch on another stream or device, and {device.Id} runs one launch at a time; sim and cpu run them together",
                    loop.Site
                        ?? loop.Body.Descendants()
                            .Select(statement => statement.Site)
                            .FirstOrDefault(site => site is not null)
                );
            }
        }

        return
        [
            new Deviation(
                "launches that may overlap ran one at a time, on one device, so no race between them can show; sim runs them together",
                Weakens: false
            ),
        ];
    }

    private static IEnumerable<string> StrengthenedOnOneChip(Application application, List<LaunchOrder> orders)
    {
        if (application.WidestScope == Scope.System)
        {
            yield return "all devices ran on one processor, where device scope reaches as far as system scope; sim tells them apart";
        }

        if (orders.Exists(order => order.Primary is not null))
        {
            yield return "a dependent launch started only when its primary had ended, so a missing wait cannot show; sim starts it early";
        }
    }

    private static Loop? WaitIn(Kernel kernel)
    {
        var polling = PollingLoops.Of(kernel, IsPoll);
        return kernel.AllStatements().OfType<Loop>().FirstOrDefault(loop => polling.Contains(loop.Label));
    }

    private static bool IsPoll(Statement read) =>
        read is MemoryStatement { Access: { Space: Space.Global } access } && (access.IsAtomic || access.Volatile);
}
