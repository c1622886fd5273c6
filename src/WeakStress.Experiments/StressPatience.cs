using WeakStress.Devices;

namespace WeakStress.Experiments;

/// <summary>The rounds for which a stressing block keeps its place while work waits for one: about a millisecond.</summary>
internal static class StressPatience
{
    public static int On(DeviceInfo device) => device.IsStressedByBlocks ? 512 : 1 << 18;
}
