using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Ir.Building;
using WeakStress.Passes.Races;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>Where a job's check keeps its words, above the job's own memory: marks, shadows, and last the log, which may grow.</summary>
internal sealed class CheckMemory
{
    private const int LeastRecords = 256;
    private const int FirstRecords = 1 << 16;

    /// <summary>The analysis takes several times as much of the host's memory.</summary>
    private const long UsualMostLogBytes = 256 << 20;
    private const int MostRecords = 1 << 25;

    /// <summary>Up to here each launch has a shadow of its own. Above, they take turns with one.</summary>
    private const long MostSeparateShadowBytes = 1 << 20;

    /// <summary>For the table of allocations that a driver adds.</summary>
    private const long DriverBytes = 1 << 20;

    private readonly Dictionary<LaunchCheck, (ShadowMemory Shadow, long Watched)> places = [];

    /// <exception cref="UnsupportedException">The shadow does not fit.</exception>
    public CheckMemory(long start, IReadOnlyList<LaunchCheck> launches, DeviceInfo device, RaceCheckSettings settings)
    {
        var planner = new MemoryPlanner(start);
        var watched = launches.Select(launch => planner.Take(launch.Watched.Length)).ToList();
        var clearedStart = planner.Take(0);
        var suspects = launches.Select(launch => planner.Take(launch.Suspects.Length)).ToList();
        SharesShadow = launches.Count > 1 && launches.Sum(launch => launch.ShadowBytes) > MostSeparateShadowBytes;
        var largest = launches.Max(launch => launch.ShadowBytes);
        long? common = SharesShadow
            ? planner.Take((long)ShadowClearing.PiecesFor(largest) * ShadowClearing.PieceBytes)
            : null;
        foreach (var (index, launch) in launches.Index())
        {
            var shadow = common ?? planner.Take(launch.ShadowBytes);
            places[launch] = (
                new ShadowMemory(shadow, shadow + launch.GlobalShadowBytes, suspects[index]),
                watched[index]
            );
        }

        Log = planner.Take(LogLayout.Records);
        Cleared = new MemoryRange(clearedStart, planner.Bytes - clearedStart);

        var ofDevice =
            (device.Kind == DeviceKind.Gpu ? device.MaxMemoryBytes : Math.Min(device.MaxMemoryBytes, HostBytes))
            - DriverBytes;
        var room = Math.Min(ofDevice - start, settings.MemoryBytes ?? long.MaxValue);
        var fixedBytes = planner.Bytes - start;
        var needed = fixedBytes + (LeastRecords * LogRecord.Bytes);
        if (needed > room)
        {
            var limit = room == settings.MemoryBytes ? "--race-memory allows" : $"{device.Id} has room for";
            throw new UnsupportedException(
                $"the race check needs {needed:N0} bytes for its shadow and log, and {limit} {Math.Max(room, 0):N0}: check less at a time, with --race-buffer or --race-kernel"
            );
        }

        var forLog = Math.Min(room - fixedBytes, settings.MemoryBytes ?? UsualMostLogBytes);
        MostCapacity = (int)Math.Min(forLog / LogRecord.Bytes, MostRecords);
        Capacity = Math.Min(FirstRecords, MostCapacity);
        Start = start;
    }

    /// <summary>Then the shadow must be cleared between launches.</summary>
    public bool SharesShadow { get; }

    /// <summary>What must start as zeros.</summary>
    public MemoryRange Cleared { get; }

    public long Log { get; }

    /// <summary>In records.</summary>
    public int Capacity { get; private set; }

    public int MostCapacity { get; }

    public long End => EndFor(Capacity);

    private static long HostBytes => GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    private long Start { get; }

    public ShadowMemory ShadowOf(LaunchCheck launch) => places[launch].Shadow;

    public long WatchedOf(LaunchCheck launch) => places[launch].Watched;

    /// <summary>All that the check would take with a log of so many records.</summary>
    public long BytesFor(long records) => EndFor(records) - Start;

    /// <summary>It takes more than was wanted, since threads spin for longer in some runs.</summary>
    /// <returns>Whether the log has grown.</returns>
    public bool TryGrowLog(long wanted)
    {
        var before = Capacity;
        Capacity = (int)Math.Min(2 * wanted, MostCapacity);
        return Capacity > before;
    }

    private long EndFor(long records) => Log + LogLayout.Records + (records * LogRecord.Bytes);
}
