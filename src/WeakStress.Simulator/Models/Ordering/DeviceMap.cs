namespace WeakStress.Simulator.Models.Ordering;

/// <summary>Which device runs each block, where launches on several overlap. The host is a device too.</summary>
/// <param name="firstBlocks">Of each launch that has any, in rising order.</param>
internal sealed class DeviceMap(int[] firstBlocks, int[] devices)
{
    public int DeviceOf(int block)
    {
        var found = Array.BinarySearch(firstBlocks, block);
        return devices[found >= 0 ? found : ~found - 1];
    }
}
