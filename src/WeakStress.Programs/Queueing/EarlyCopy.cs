using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>
/// Small shared allocations as they were when the last kernel was launched. On a GPU it might have started then, and so might have read
/// them before the host wrote its next message.
/// </summary>
internal sealed unsafe class EarlyCopy(DeviceMemory memory)
{
    private const int MostPages = 64;

    private volatile Dictionary<long, byte[]>? pages;

    public void Renew(bool isWorthKeeping)
    {
        var small = memory.Shared.Where(each =>
            each.Kind != MemoryKind.Registered && each.Bytes <= MostPages / 4 * Libc.PageBytes
        );
        pages = !isWorthKeeping
            ? null
            : small
                .SelectMany(each => Enumerable.Sequence(each.Offset, each.End - 1, Libc.PageBytes))
                .Take(MostPages)
                .ToDictionary(
                    page => page,
                    page => new Span<byte>(memory.Local(ProgramServices.Origin + page), Libc.PageBytes).ToArray()
                );
    }

    /// <summary>Once something may have ordered a later write before that kernel.</summary>
    public void Forget() => pages = null;

    /// <param name="destination">It lies within one page.</param>
    public bool TryRead(long offset, Span<byte> destination)
    {
        var page = pages?.GetValueOrDefault(offset & -Libc.PageBytes);
        page?.AsSpan((int)(offset % Libc.PageBytes), destination.Length).CopyTo(destination);
        return page is not null;
    }
}
