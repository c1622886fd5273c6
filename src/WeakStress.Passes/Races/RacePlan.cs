using WeakStress.Ir;
using WeakStress.Ir.Addressing;

namespace WeakStress.Passes.Races;

/// <summary>The global addresses from the start up to, but not including, the end.</summary>
internal readonly record struct Extent(long Start, long End)
{
    public long Bytes => End - Start;

    public bool Holds(long address) => address >= Start && address < End;
}

/// <summary>What a plan must know of a launch.</summary>
/// <param name="Pointers">By a parameter's index, the allocation that it points into. An access through any other may reach every allocation.</param>
/// <param name="Checked">The allocations in which races are sought.</param>
internal sealed record PlannedLaunch(
    int Blocks,
    ImmutableArray<Constant> Arguments,
    IReadOnlyDictionary<int, Extent> Pointers,
    ImmutableArray<Extent> Checked
)
{
    /// <summary>Whether races are sought in a shared array. It is asked of null for an access that may be to any.</summary>
    public Func<MemoryObject?, bool> ChecksShared { get; init; } = _ => true;

    /// <summary>All of a block's threads are sure to reach each barrier together.</summary>
    public bool BarriersAreUniform { get; init; }
}

/// <summary>Decides which accesses of one launch need a check. The others provably cannot race, or are to memory that the user left out.</summary>
internal sealed class RacePlan
{
    private readonly Strides strides;
    private readonly Dictionary<Statement, int> windowOf = new(ReferenceEqualityComparer.Instance);
    private readonly HashSet<Statement> checkedShared = new(ReferenceEqualityComparer.Instance);
    private readonly List<Extent> windows = [];

    /// <param name="outline">From <see cref="RaceSteps.Outline"/>.</param>
    public RacePlan(Kernel outline, PlannedLaunch launch)
    {
        Kernel = outline;
        Steps = [.. outline.AllStatements().Where(RaceSteps.IsStep)];
        strides = new Strides(outline, launch.Blocks, launch.Arguments);
        PlanGlobal(launch);
        PlanShared(launch);
    }

    public Kernel Kernel { get; }

    public ImmutableArray<Statement> Steps { get; }

    /// <summary>Each checked access to global memory has one of these, and needs a shadow only inside it.</summary>
    public IReadOnlyList<Extent> Windows => windows;

    /// <summary>Zero where no access to shared memory is checked.</summary>
    public int SharedWords => checkedShared.Count == 0 ? 0 : (Kernel.SharedBytes + 3) / 4;

    public bool ChecksAnything => windows.Count > 0 || checkedShared.Count > 0;

    /// <summary>Two plans for one kernel that have the same shape need the same code.</summary>
    public string Shape => string.Join(',', Steps.Select(step => IsChecked(step) ? $"{WindowOf(step)}." : ""));

    public bool IsChecked(Statement step) => checkedShared.Contains(step) || windowOf.ContainsKey(step);

    public int? WindowOf(Statement step) => windowOf.TryGetValue(step, out var window) ? window : null;

    private List<MemoryStatement> AccessesTo(Space space) =>
        [.. Steps.OfType<MemoryStatement>().Where(access => access.Access.Space == space && access.IsUserAccess())];

    private bool MayRace(List<MemoryStatement> accesses, Scope among) =>
        !AccessKinds.AreCompatible(accesses, among)
        && (accesses.Exists(access => access.Access.ReadOnly) || !strides.KeepThreadsApart(accesses));

    private void PlanGlobal(PlannedLaunch launch)
    {
        var pointers = launch.Pointers.ToDictionary(
            pointer => Kernel.Parameters[pointer.Key],
            pointer => pointer.Value
        );
        var origins = new PointerOrigins<Variable>(Kernel.Parameters, Kernel.Body, leaf =>
            leaf is Variable parameter && pointers.ContainsKey(parameter) ? parameter : null
        );
        var accesses = AccessesTo(Space.Global).ToLookup(ReachOf);
        var endangered = launch
            .Checked.Where(allocation =>
                MayRace(
                    [.. accesses.Where(alike => Meet(alike.Key, allocation)).SelectMany(alike => alike)],
                    Scope.Device
                )
            )
            .ToList();
        foreach (var alike in accesses)
        {
            if (endangered.FindAll(allocation => Meet(alike.Key, allocation)) is not [_, ..] reached)
            {
                continue;
            }

            var window = new Extent(reached.Min(each => each.Start), reached.Max(each => each.End));
            if (!windows.Contains(window))
            {
                windows.Add(window);
            }

            foreach (var access in alike)
            {
                windowOf[access] = windows.IndexOf(window);
            }
        }

        static bool Meet(Extent one, Extent other) => one.Start < other.End && other.Start < one.End;

        Extent ReachOf(MemoryStatement access)
        {
            if (origins.Of(access.Address) is { } pointer)
            {
                return pointers[pointer];
            }

            if (strides.Of(access) is not { } address)
            {
                return new Extent(0, long.MaxValue);
            }

            var (least, most) = strides.RangeOf(address);
            return new Extent((long)least, long.CreateSaturating(most + access.Bytes));
        }
    }

    private void PlanShared(PlannedLaunch launch)
    {
        foreach (var phase in launch.BarriersAreUniform ? BarrierPhases.Of(Kernel) : [AccessesTo(Space.Shared)])
        {
            var accesses = phase.FindAll(access => access.IsUserAccess() && launch.ChecksShared(access.Within));
            var arrays = accesses.Select(access => access.Within).Distinct().ToList();
            foreach (var array in arrays)
            {
                var meeting = accesses.FindAll(access => MayOverlap(access.Within, array));
                if (Kernel.BlockSize > 1 && MayRace(meeting, Scope.Block))
                {
                    checkedShared.UnionWith(meeting);
                }
            }
        }

        static bool MayOverlap(MemoryObject? one, MemoryObject? other) =>
            one is not { Space: Space.Shared }
            || other is not { Space: Space.Shared }
            || one.Offset == other.Offset
            || (one.Offset < other.Offset + other.Bytes && other.Offset < one.Offset + one.Bytes);
    }
}
