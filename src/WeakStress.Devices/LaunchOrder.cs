using System.Numerics;

namespace WeakStress.Devices;

/// <summary>Where a launch runs, and what it waits for. Launches are named by their indices in the job, and wait only for earlier ones.</summary>
/// <param name="Device">A GPU's number, or <see cref="Host"/>.</param>
/// <param name="After">Those that end before it starts.</param>
/// <param name="Primary">It may start once that one has signalled, and ends after that one.</param>
internal sealed record LaunchOrder(int Device, ImmutableArray<int> After, int? Primary = null)
{
    public const int Host = 1 << 16;

    public static LaunchOrder InTurn(int index) => new(0, index == 0 ? [] : [index - 1]);

    /// <summary>Cuts the launches into the shortest stretches of which each ends before any later launch starts.</summary>
    public static List<Range> Overlaps(IReadOnlyList<LaunchOrder> launches)
    {
        var endedAtStart = new BigInteger[launches.Count];
        var endedAtEnd = new BigInteger[launches.Count];
        foreach (var (index, launch) in launches.Index())
        {
            var started = launch.Primary is { } primary ? endedAtStart[primary] : 0;
            endedAtStart[index] = launch.After.Aggregate(started, (ended, earlier) => ended | endedAtEnd[earlier]);
            endedAtEnd[index] = endedAtStart[index] | (BigInteger.One << index);
            endedAtEnd[index] |= launch.Primary is { } awaited ? endedAtEnd[awaited] : 0;
        }

        List<Range> stretches = [];
        var end = launches.Count;
        var firstUnended = launches.Count;
        for (var index = launches.Count - 1; index >= 0; index--)
        {
            firstUnended = Math.Min(firstUnended, (int)BigInteger.TrailingZeroCount(endedAtStart[index] + 1));
            if (firstUnended == index)
            {
                stretches.Add(index..end);
                end = index;
            }
        }

        stretches.Reverse();
        return stretches;
    }
}
