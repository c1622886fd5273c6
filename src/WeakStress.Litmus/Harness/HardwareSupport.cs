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

        foreach (var (annotation, site) in test.Herd?.UnknownAnnotations ?? [])
        {
            Refuse(true, $"the annotation '{annotation}', which names no order or scope", site);
        }
    }

    public static bool Uses(LitmusTest test, ImmutableArray<Role> group, Location location) =>
        group
            .SelectMany(role => test.Threads[role.Thread].Code)
            .OfType<MemoryInstruction>()
            .Any(access => test.Resolve(access.Location).Name == location.Name);

    /// <summary>The ways in which the kernel is stronger than the test, and so may hide outcomes.</summary>
    public static IEnumerable<string> Strengthenings(LitmusTest test, bool hasNamedBarriers)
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

        if (test.Threads.SelectMany(thread => thread.Code).Any(instruction => !instruction.OperandPlaces.IsEmpty))
        {
            yield return "operands that C leaves unsequenced run from left to right";
        }

        if (
            Seating
                .GroupsOf(test)
                .Any(group => new BarrierPlan(test, group, hasNamedBarriers).Form == BarrierForm.Staged)
        )
        {
            yield return "a barrier that is not for the whole block runs as one that is, at places that vary between instances; one whose id is read from memory always meets";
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
        foreach (var thread in group.Select(role => test.Threads[role.Thread]))
        {
            var spanning = thread.Code.OfType<ControlBarrier>().FirstOrDefault(barrier => barrier.SpansBlocks);
            Refuse(spanning is not null, "a control barrier between blocks", spanning?.Site);
            foreach (var phase in RoleCode.Phases(thread))
            {
                var labels = phase.OfType<JumpTarget>().Select(target => target.Label).ToHashSet();
                var crossing = phase.OfType<Jump>().FirstOrDefault(jump => !labels.Contains(jump.Label));
                Refuse(crossing is not null, "a barrier under a branch or in a loop", crossing?.Site);
            }
        }
    }

    private static void Refuse(bool present, string feature, Site? site = null)
    {
        if (present)
        {
            throw new UnsupportedException(feature, site);
        }
    }
}
