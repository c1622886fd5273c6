using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends.Lowering;

/// <summary>Where a kernel's shared and private objects lie.</summary>
internal sealed class MemoryLayout
{
    /// <summary>What CUDA gives a thread.</summary>
    public const int MaxPrivateBytes = 512 << 10;

    private const int GapBytes = 16;

    /// <summary>Devices' limits on shared memory are multiples of this, and gaps must not take a kernel past one.</summary>
    private const int LimitStep = 16 << 10;

    private readonly Dictionary<Storage, int> offsets = [];
    private readonly List<Storage> objects;
    private readonly List<Storage> used;
    private readonly Site? kernel;

    /// <param name="objects">In the order that they are to lie in.</param>
    /// <param name="used">Those whose addresses the code holds, and the windows on whole spaces.</param>
    /// <exception cref="InputException">The kernel needs more shared or private memory than the limits.</exception>
    public MemoryLayout(List<Storage> objects, List<Storage> used, Site? kernel, int sharedGap = 0)
    {
        this.objects = objects;
        this.used = used;
        this.kernel = kernel;
        SharedBytes = LayOut(Space.Shared, LaunchShape.MaxSharedBytes, sharedGap);
        PrivateBytes = LayOut(Space.Private, MaxPrivateBytes, gap: 0);
    }

    public int SharedBytes { get; }

    public int PrivateBytes { get; }

    public int OffsetOf(Storage storage) => offsets[storage];

    public MemoryObject ObjectOf(Storage storage) => new(storage.Name, storage.Space, offsets[storage], storage.Bytes);

    public List<Storage> In(Space space) => objects.FindAll(storage => storage.Space == space);

    /// <summary>The same with unused bytes between shared objects. Null where there is no need or no room.</summary>
    public MemoryLayout? WithSharedGaps()
    {
        var shared = In(Space.Shared);
        var most = SharedBytes + shared.Skip(1).Sum(storage => (long)GapBytes + storage.Alignment);
        var room = Math.Min(RoundUp(SharedBytes, LimitStep), LaunchShape.MaxSharedBytes);
        return shared.Count > 1 && most <= room ? new MemoryLayout(objects, used, kernel, GapBytes) : null;
    }

    private static long RoundUp(long value, int multiple) => (value + multiple - 1) / multiple * multiple;

    private int LayOut(Space space, int limit, int gap)
    {
        long end = 0;
        foreach (var storage in In(space))
        {
            var offset = RoundUp(end == 0 ? 0 : end + gap, Math.Max(storage.Alignment, 4));
            end = offset + storage.Bytes;
            offsets[storage] =
                end <= limit
                    ? (int)offset
                    : throw new InputException(
                        kernel,
                        $"with {storage.Name}, {space.ToString().ToLowerInvariant()} memory passes the limit of {limit:N0} bytes"
                    );
        }

        // A space that is used must exist, even if all that lies in it is an array of no elements.
        return (int)RoundUp(end == 0 && used.Exists(storage => storage.Space == space) ? 1 : end, 4);
    }
}
