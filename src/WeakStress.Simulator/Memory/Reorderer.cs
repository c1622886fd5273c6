using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Simulator.Compiling;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Scheduling;

namespace WeakStress.Simulator.Memory;

/// <summary>The random bits of one access.</summary>
internal readonly record struct Dice(ulong Bits)
{
    /// <summary>What a <see cref="ReorderingScript"/> calls the reordering that these dice ask for.</summary>
    public int Name => (int)(Bits >> 33);

    public bool Coin => (Bits & 0x100) != 0;

    /// <param name="chance">Out of 256.</param>
    public bool Beats(int chance) => (int)(Bits & 0xFF) < chance;

    /// <summary>From 1 to <paramref name="most"/>, and often that, since the oldest value does most harm.</summary>
    public int Distance(int most) => (Bits & 0x200) != 0 ? most : 1 + (int)((Bits >> 10) & 0xFFFF) % most;
}

/// <summary>
/// Decides which accesses of a job depart from sequential consistency, and keeps the list. Dice depend only on the seed,
/// the thread and how far it has come, so holding one reordering back leaves the others as they were.
/// </summary>
internal sealed class Reorderer(SimulatorOptions options)
{
    private const int MostExplained = 16;

    /// <summary>A late plain load changes nothing unless it races, so a few are enough.</summary>
    private const int MostLatePlainLoads = 32;

    private static readonly int[] Chances = [32, 64, 128, 128, 160, 208];

    private readonly HashSet<int>? allowedNames = options.Script.Names?.ToHashSet();
    private readonly HashSet<ReorderingPoint>? allowedPoints = options.Script.Points?.ToHashSet();
    private readonly HashSet<ReorderingPoint> pointsUsed = [];
    private ulong salt;
    private int launch;
    private int loadPoints;

    /// <summary>Out of 256, for this launch.</summary>
    public int Chance { get; private set; }

    public List<int> Names { get; } = [];

    /// <summary>Loads first, which shrinking then keeps longest, since a stale read is the easiest to follow.</summary>
    public List<ReorderingPoint> Points { get; } = [];

    public List<Reordering> Explained { get; } = [];

    public bool WantsExplanation => options.Explain && Explained.Count < MostExplained;

    public void Begin(int index, SimulatedKernel kernel, SeededRandom random)
    {
        (launch, salt, Chance) = (index, random.NextBits(), Chances[random.Below(Chances.Length)]);
        foreach (var point in kernel.Points)
        {
            point.MayReorder =
                options.Model == SimulatedModel.Ptx
                && point.IsUsers
                && allowedPoints?.Contains(new(index, point.Number)) != false;
            point.LateTries =
                point.Overtaker is null || options.Model != SimulatedModel.Ptx ? 0
                : point.IsPoll ? int.MaxValue
                : MostLatePlainLoads;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Dice Roll(SimulatedThread thread) =>
        new(SeededRandom.Mix(salt + (((ulong)thread.Id << 32) | ++thread.Rolls)));

    /// <summary>Asked once a reordering is known to be possible. If the answer is yes, it must be made.</summary>
    public bool Allows(AccessPoint point, Dice dice)
    {
        if (allowedNames?.Contains(dice.Name) == false)
        {
            return false;
        }

        Names.Add(dice.Name);
        if (pointsUsed.Add(new(launch, point.Number)))
        {
            Points.Insert(point.Kind == AccessKind.Load ? loadPoints++ : Points.Count, new(launch, point.Number));
        }

        return true;
    }
}
