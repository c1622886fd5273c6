using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Harness;

/// <summary>Refuses, by name, the tests that one kernel launch cannot express on any device.</summary>
internal static class HardwareSupport
{
    private static readonly string[] Proxies = [Tag.Texture, Tag.Surface, Tag.Constant, Tag.Alias];

    /// <exception cref="UnsupportedException">The test cannot be run.</exception>
    public static void Check(LitmusTest test, bool hasProxies = false, int gpus = 1)
    {
        Refuse(test.Threads.IsEmpty, "a test with no threads");
        Refuse(test.Dialect == Dialect.CpuFpga, "a test of an FPGA, which only check takes");
        var labelled = test.FirstTagged(AtomicLabel.All);
        Refuse(labelled is not null, "a labelled atomic of DRFrlx, which only check takes", labelled?.Site);
        var first = test.Threads[0].Placement;
        Refuse(
            test.Threads.DistinctBy(thread => thread.Placement.Device).Count() > gpus,
            gpus == 1 ? "threads on more than one device" : $"threads on more than {gpus} devices"
        );
        Refuse(test.Threads.Any(thread => thread.Placement.Cluster is not null), "threads in a cluster of blocks");
        Refuse(
            test.Threads.Any(thread => thread.Placement.QueueFamily != first.QueueFamily),
            "threads in more than one queue family"
        );
        Refuse(!test.SystemSynchronizations.IsEmpty, "synchronisation by the host between threads (ssw)");
        foreach (var instruction in test.Threads.SelectMany(thread => thread.Code))
        {
            CheckInstruction(test, instruction, hasProxies && test.Dialect == Dialect.Ptx);
        }

        var groups = Seating.GroupsOf(test);
        foreach (var location in test.Locations.Where(location => location.Space == Space.Shared))
        {
            Refuse(
                groups.Count(group => Uses(test, group, location)) > 1,
                $"shared (local) location {location.Name} used from more than one block"
            );
        }

        foreach (var group in groups)
        {
            CheckBarriers(test, group);
        }

        var wideBarrier = groups
            .SelectMany(group =>
                BarriersOf(test.Threads[group[0].Thread])
                    .Where(barrier => barrier.Semantics.Scope > Scope.Block)
                    .DistinctBy(barrier => barrier.Instance)
            )
            .GroupBy(barrier => barrier.Instance)
            .FirstOrDefault(instance => instance.Count() > 1);
        Refuse(
            test.Dialect == Dialect.Vulkan && wideBarrier is not null,
            "a control barrier between blocks",
            wideBarrier?.First().Site
        );
    }

    public static bool Uses(LitmusTest test, ImmutableArray<Role> group, Location location) =>
        group
            .SelectMany(role => test.Threads[role.Thread].Code)
            .OfType<MemoryInstruction>()
            .Any(access => test.Resolve(access.Location).Name == location.Name);

    /// <summary>The ways in which the kernel is stronger than the test, and so may hide outcomes.</summary>
    public static IEnumerable<string> Strengthenings(LitmusTest test)
    {
        if (ProxyCaches.AreUsedBy(test))
        {
            yield return "a proxy or an alias keeps a stale value only where no proxy fence could reach the read, and is otherwise the generic proxy";
        }

        if (test.Dialect == Dialect.Vulkan)
        {
            yield return "Vulkan qualifiers run at full strength: av and vis accesses as relaxed atomics, one storage class, and every release and acquire with availability and visibility";
        }

        if (
            test
                .Threads.SelectMany(thread => thread.Code)
                .Any(instruction => instruction is ReadModifyWrite { MayFailSpuriously: true })
        )
        {
            yield return "a weak compare-exchange runs as a strong one";
        }
    }

    private static void CheckInstruction(LitmusTest test, Instruction instruction, bool hasProxies)
    {
        var tags = instruction switch
        {
            MemoryInstruction access => access.Semantics.Tags,
            MemoryFence fence => fence.Semantics.Tags,
            _ => [],
        };
        var proxy = Proxies.FirstOrDefault(tags.Contains);
        Refuse(
            proxy is not null && !hasProxies,
            instruction is MemoryFence ? $"a proxy fence ({proxy})" : $"an access through the {proxy} proxy",
            instruction.Site
        );
        Refuse(
            tags.Contains(Tag.AvailableToDevice) || tags.Contains(Tag.VisibleFromDevice),
            "a device-domain operation, which only the host can make",
            instruction.Site
        );
        if (!hasProxies && instruction is MemoryInstruction { Location: var name })
        {
            Refuse(
                test.Aliases.Any(alias => alias.Name == name),
                $"two virtual addresses for one location (alias {name})",
                instruction.Site
            );
        }
    }

    private static void CheckBarriers(LitmusTest test, ImmutableArray<Role> group)
    {
        var expected = BarriersOf(test.Threads[group[0].Thread]).ToList();
        foreach (var thread in group.Select(role => test.Threads[role.Thread]))
        {
            var barriers = BarriersOf(thread).ToList();
            foreach (var barrier in barriers)
            {
                Refuse(!barrier.Waits, "a barrier that arrives without waiting", barrier.Site);
                Refuse(barrier.Id is not (null or Literal), "a barrier with a computed id", barrier.Site);
                Refuse(
                    barrier.Quorum is not null && barrier.Quorum != new Literal(group.Length),
                    "a barrier for a quorum of the block's threads",
                    barrier.Site
                );
                Refuse(
                    barrier.Semantics.Scope == Scope.Subgroup && group.Any(role => role.Subgroup > 0),
                    "a barrier for one subgroup of a block",
                    barrier.Site
                );
            }

            var agrees = barriers
                .Select(barrier => (barrier.Instance, barrier.Id))
                .SequenceEqual(expected.Select(barrier => (barrier.Instance, barrier.Id)));
            Refuse(
                !agrees,
                "a barrier that not all of a block's threads reach in the same order",
                barriers.Concat(expected).FirstOrDefault()?.Site
            );
            foreach (var phase in RoleCode.Phases(thread))
            {
                var labels = phase.OfType<JumpTarget>().Select(target => target.Label).ToHashSet();
                var crossing = phase.OfType<Jump>().FirstOrDefault(jump => !labels.Contains(jump.Label));
                Refuse(crossing is not null, "a barrier under a branch or in a loop", crossing?.Site);
            }
        }
    }

    private static IEnumerable<ControlBarrier> BarriersOf(LitmusThread thread) => thread.Code.OfType<ControlBarrier>();

    private static void Refuse(bool present, string feature, Site? site = null)
    {
        if (present)
        {
            throw new UnsupportedException(feature, site);
        }
    }
}
