namespace WeakStress.Simulator.Models.Memory;

/// <summary>Hands out runs of zeroed items that never move, and takes them all back at once.</summary>
internal sealed class Pool<T>
    where T : struct
{
    private const int PageBits = 7;

    private readonly List<T[]> pages = [];
    private int taken;

    public ref T this[int index] => ref pages[index >> PageBits][index & ((1 << PageBits) - 1)];

    /// <returns>The index of the first.</returns>
    public int Take(int count)
    {
        for (var index = taken; index < taken + count; index++)
        {
            if (index >> PageBits == pages.Count)
            {
                pages.Add(new T[1 << PageBits]);
            }

            this[index] = default;
        }

        taken += count;
        return taken - count;
    }

    public void Clear() => taken = 0;
}
