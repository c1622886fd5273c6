using System.Globalization;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Analyses;

/// <summary>Turns a launch's thread ids, addresses and bits into the programmer's terms.</summary>
/// <param name="nameOf">What the source calls an address, if anything.</param>
internal sealed class LaunchNames(LaunchRun launch, Func<Space, long, string?> nameOf)
{
    public string Kernel => launch.Kernel.Kernel.Name;

    public static string Value(AccessPoint point, ulong bits) =>
        point.Type switch
        {
            ScalarType.F32 => BitConverter.UInt32BitsToSingle((uint)bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.F64 => BitConverter.UInt64BitsToDouble(bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.I32 or ScalarType.Bool => ((int)bits).ToString(CultureInfo.InvariantCulture),
            ScalarType.I64 => ((long)bits).ToString(CultureInfo.InvariantCulture),
        };

    public string Location(Space space, long address) =>
        nameOf(space, address) ?? $"{(space == Space.Global ? "global" : "shared")} memory at byte {address}";

    public string Who(int thread) => Stories.Who(launch.Order.Ids.Block(thread), launch.Order.Ids.Index(thread));

    /// <returns>Null for an access that is not the user's.</returns>
    public Party? PartyOf(AccessPoint point, int thread, ulong? bits)
    {
        if (point.Site is null)
        {
            return null;
        }

        var ids = launch.Order.Ids;
        var value = bits is null ? null : Value(point, bits.Value);
        return new Party(point.Site, point.Kind, point.Statement.Access, ids.Block(thread), ids.Index(thread), value);
    }

    public Hazard Hazard(HazardKind kind, Story story) => new(kind, Kernel, story);
}
