using ILGPU;

namespace KernelTests;

/// <summary>The code under test: one thread of each group adds to a total under a spin lock.</summary>
internal static class SpinLock
{
    public static void Correct(ArrayView<int> mutex, ArrayView<int> total)
    {
        if (Group.IsFirstThread)
        {
            while (Atomic.CompareExchange(ref mutex[0], 0, 1) != 0) { }

            MemoryFence.DeviceLevel();
            total[0] += Grid.IdxX;
            MemoryFence.DeviceLevel();
            Atomic.Exchange(ref mutex[0], 0);
        }
    }

    /// <summary>ILGPU's atomics order nothing, so the next holder may see the lock free before it sees the new total.</summary>
    public static void NoRelease(ArrayView<int> mutex, ArrayView<int> total)
    {
        if (Group.IsFirstThread)
        {
            while (Atomic.CompareExchange(ref mutex[0], 0, 1) != 0) { }

            MemoryFence.DeviceLevel();
            total[0] += Grid.IdxX;
            Atomic.Exchange(ref mutex[0], 0);
        }
    }
}
