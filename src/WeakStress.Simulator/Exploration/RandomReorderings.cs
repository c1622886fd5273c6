using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;

namespace WeakStress.Simulator.Exploration;

/// <summary>
/// Decides which accesses of a job depart from sequential consistency, and keeps the list. An access's random bits depend
/// only on the seed, the thread and how far it has come, so holding one reordering back leaves the others as they were.
/// </summary>
internal sealed class RandomReorderings(ReorderingScript script)
{
    /// <summary>Out of 256. Each launch draws one.</summary>
    private static readonly int[] Chances = [32, 64, 128, 128, 160, 208];

    private readonly HashSet<int>? allowedNames = script.Names?.ToHashSet();
    private readonly HashSet<ReorderingPoint>? allowedPoints = script.Points?.ToHashSet();
    private readonly List<ReorderingPoint> loadsUsed = [];
    private readonly List<ReorderingPoint> writesUsed = [];
    private bool[] isAllowed = [];
    private bool[] isUsed = [];
    private ulong salt;
    private int launch;
    private int chance;
    private int delayChance;
    private int blindUpdateChance;

    /// <summary>Those that were made, as a script calls them.</summary>
    public List<int> Names { get; } = [];

    /// <summary>Loads first, which shrinking then keeps longest, since a stale read is the easiest to follow.</summary>
    public ImmutableArray<ReorderingPoint> Points => [.. loadsUsed, .. writesUsed];

    /// <param name="isTiny">It has a few threads, or is many small tests side by side.</param>
    public void BeginLaunch(int index, int points, bool isTiny, SeededRandom random)
    {
        launch = index;
        salt = random.NextBits();
        chance = Chances[random.Below(Chances.Length)];

        // A cycle of late reads needs the others in it to be fresh.
        delayChance = isTiny && chance < 128 ? 128 : chance / 2;

        // In a large launch, updates whose results are dropped come in thousands, and mostly commute.
        blindUpdateChance = isTiny ? chance : chance / 4;
        isUsed = new bool[points];
        isAllowed = new bool[points];
        for (var point = 0; point < points; point++)
        {
            isAllowed[point] = allowedPoints?.Contains(new ReorderingPoint(index, point)) ?? true;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool WantsReordering(AccessChoice access) =>
        isAllowed[access.Point.Number]
        && (byte)BitsOf(access)
            < (access.Point is { Kind: AccessKind.Update, Use: ValueUse.Dropped } ? blindUpdateChance : chance);

    public bool WantsDelay(AccessChoice access) => (byte)BitsOf(access) < delayChance;

    /// <summary>Often the last, since the oldest value does most harm.</summary>
    public int PickOutcome(AccessChoice access, int count)
    {
        var bits = BitsOf(access);
        return (bits & 0x200) != 0 ? count - 1 : (ushort)(bits >> 10) % count;
    }

    /// <summary>For a reordering that is known to be possible. If the script has it, it counts as made.</summary>
    public bool TryMake(AccessChoice access)
    {
        var point = access.Point;
        var name = (int)(BitsOf(access) >> 33);
        if (!isAllowed[point.Number] || allowedNames?.Contains(name) == false)
        {
            return false;
        }

        Names.Add(name);
        if (!isUsed[point.Number])
        {
            isUsed[point.Number] = true;
            (point.Kind == AccessKind.Load ? loadsUsed : writesUsed).Add(new ReorderingPoint(launch, point.Number));
        }

        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ulong BitsOf(AccessChoice access) =>
        SeededRandom.Mix(salt + (((ulong)access.Thread << 32) | access.Ordinal));
}
