using System.Globalization;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Analyses;

/// <summary>Turns a launch's thread ids, addresses and bits into the programmer's terms.</summary>
/// <param name="nameOf">What the source calls an address, if anything, by the launch's index.</param>
/// <param name="floatBytesAt">The size of the floats in the buffer at a global address, if it holds floats.</param>
internal sealed class LaunchNames(
    LaunchRun launch,
    Func<int, Space, long, string?>? nameOf,
    Func<long, int?>? floatBytesAt
)
{
    public string Kernel => launch.Name;

    /// <summary>What a launch is called, by its index.</summary>
    public Func<int, PartyLaunch>? Describe { get; init; }

    /// <param name="partner">Another access to the same word, which may tell what it holds.</param>
    public string Value(AccessPoint point, long address, ulong bits, AccessPoint? partner = null)
    {
        if (FloatBytes(point, address, partner) is not { } size || size > point.Bytes)
        {
            var whole = point.Type == ScalarType.I64 ? (long)bits : (int)bits;
            return whole.ToString(CultureInfo.InvariantCulture);
        }

        var floats = Enumerable.Range(0, point.Bytes / size).Select(index => Float(bits >> (8 * size * index), size));
        return size == point.Bytes ? floats.Single() : $"({string.Join(", ", floats)})";
    }

    public string Location(AccessPoint point, long address) =>
        nameOf?.Invoke(GridOf(point).Index, point.Space, address)
        ?? $"{(point.Space == Space.Global ? "global" : "shared")} memory at byte {address}";

    /// <summary>In a cluster, a place in shared memory is told with its block.</summary>
    public string Location(in Request access)
    {
        var name = Location(access.Point, access.Address);
        var grid = launch.GridOf(access.Thread.Id);
        return access.Point.Space == Space.Shared && grid.ClusterSize > 1
            ? $"{name} of block {access.Owner - grid.FirstBlock}"
            : name;
    }

    public string Who(int thread) => Stories.Who(LaunchOf(thread), BlockOf(thread), IndexOf(thread));

    /// <returns>Null for an access that is not the user's.</returns>
    public Party? PartyOf(AccessPoint point, int thread, long address, ulong? bits, AccessPoint? partner = null)
    {
        if (point.Site is null)
        {
            return null;
        }

        var value =
            bits is null || point is { Owner: not null, IsAsync: false }
                ? null
                : Value(point, address, bits.Value, partner);
        var index = IndexOf(thread);
        return new Party(point.Site, point.Kind, point.Statement.Access, BlockOf(thread), index, value)
        {
            Launch = LaunchOf(thread),
            Operation = point.Owner?.Op.Signature().Name,
        };
    }

    public Hazard Hazard(HazardKind kind, Story story) => new(kind, Kernel, story);

    private SimulatedGrid GridOf(AccessPoint point) =>
        Array.Find(launch.Grids, each => (uint)(point.Number - each.FirstPoint) < each.Kernel.Tables.Points.Length)!;

    private int IndexOf(int thread) => launch.Order.Ids.Index(launch.Order.Ids.ThreadOf(thread));

    private int BlockOf(int thread) =>
        launch.Order.Ids.Block(launch.Order.Ids.ThreadOf(thread)) - launch.GridOf(thread).FirstBlock;

    private PartyLaunch? LaunchOf(int thread)
    {
        if (launch.Grids.Length == 1)
        {
            return null;
        }

        var grid = launch.GridOf(thread);
        return Describe?.Invoke(grid.Index)
            ?? new PartyLaunch(grid.Index, launch.Order.Ids.Devices is null ? null : grid.Device);
    }

    private static string Float(ulong bits, int bytes) =>
        bytes switch
        {
            sizeof(double) => BitConverter.UInt64BitsToDouble(bits).ToString(CultureInfo.InvariantCulture),
            sizeof(float) => BitConverter.UInt32BitsToSingle((uint)bits).ToString(CultureInfo.InvariantCulture),
            _ => BitConverter.UInt16BitsToHalf((ushort)bits).ToString(CultureInfo.InvariantCulture),
        };

    private int? FloatBytes(AccessPoint point, long address, AccessPoint? partner)
    {
        if (point.Type is ScalarType.F32 or ScalarType.F64)
        {
            return point.Bytes;
        }

        if (point.Space == Space.Global && floatBytesAt?.Invoke(address) is { } declared)
        {
            return declared;
        }

        var teller = new[] { point, partner }.FirstOrDefault(access =>
            access is { Bytes: >= sizeof(float) }
            && FloatBits.Of(GridOf(access).Kernel.Kernel).AreMovedBy(access.Statement)
        );
        return teller?.Bytes;
    }
}
