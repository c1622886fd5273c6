using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace WeakStress.Jit;

[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Allocation(long Start, long End);

/// <summary>A job's allocations in order of address, in memory that does not move. The default has none.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly unsafe struct AllocationTable(Allocation* entries, int count)
{
    /// <summary>Whether the bytes lie wholly in one allocation.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public bool Holds(long address, int bytes)
    {
        var first = entries;
        for (var left = count; left > 1; left -= left / 2)
        {
            var middle = first + (left / 2);
            first = middle->Start <= address ? middle : first;
        }

        return count > 0 && first->Start <= address && address <= first->End - bytes;
    }
}
