using System.Globalization;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Turns a launch's thread ids, addresses and bits into the programmer's terms.</summary>
/// <param name="nameOf">What the source calls an address, if anything, by the launch's index.</param>
internal sealed class LaunchNames(LaunchRun launch, Func<int, Space, long, string?>? nameOf)
{
    public string Kernel => launch.Name;

    public static string Value(AccessPoint point, ulong bits) =>
        point.Type switch
        {
            ScalarType.F32 => BitConverter.UInt32BitsToSingle((uint)bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.F64 => BitConverter.UInt64BitsToDouble(bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.I32 or ScalarType.Bool => ((int)bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.I64 => ((long)bits).ToString(CultureInfo.InvariantCulture),
        };

    public string Location(AccessPoint point, long address)
    {
        var grid = Array.Find(launch.Grids, each =>
            (uint)(point.Number - each.FirstPoint) < each.Kernel.Tables.Points.Length
        )!;
        return nameOf?.Invoke(grid.Index, point.Space, address)
            ?? $"{(point.Space == Space.Global ? "global" : "shared")} memory at byte {address}";
    }

    public string Who(int thread) => Stories.Who(LaunchOf(thread), BlockOf(thread), launch.Order.Ids.Index(thread));

    /// <returns>Null for an access that is not the user's.</returns>
    public Party? PartyOf(AccessPoint point, int thread, ulong? bits)
    {
        if (point.Site is null)
        {
            return null;
        }

        var value = bits is null ? null : Value(point, bits.Value);
        var index = launch.Order.Ids.Index(thread);
        return new Party(point.Site, point.Kind, point.Statement.Access, BlockOf(thread), index, value)
        {
            Launch = LaunchOf(thread),
        };
    }

    public Hazard Hazard(HazardKind kind, Story story) => new(kind, Kernel, story);

    private int BlockOf(int thread) => launch.Order.Ids.Block(thread) - launch.GridOf(thread).FirstBlock;

    private PartyLaunch? LaunchOf(int thread)
    {
        if (launch.Grids.Length == 1)
        {
            return null;
        }

        var grid = launch.GridOf(thread);
        return new PartyLaunch(grid.Index, launch.Order.Ids.Devices is null ? null : grid.Device);
    }
}
