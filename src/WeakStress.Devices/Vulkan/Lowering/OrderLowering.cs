using WeakStress.Devices.Lowering;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;

namespace WeakStress.Devices.Vulkan.Lowering;

/// <summary>Replaces the memory orders that Vulkan, or a device without its memory model, cannot say.</summary>
internal static class OrderLowering
{
    public static readonly Deviation NoSeqCst = new(
        "Vulkan has no seq_cst: such a fence runs as an atomic on one shared word between two acq_rel fences, "
            + "and such an access as that fence and then an acquire or a release",
        Weakens: true
    );

    public static readonly Deviation NoMemoryModel = new(
        "the device lacks the Vulkan memory model: the kernel runs in the GLSL450 model, which has no formal guarantees, "
            + "with coherent memory and a fence beside each acquire or release",
        Weakens: true
    );

    public static Kernel Lower(Kernel kernel, DeviceInfo device, ISet<Deviation> deviations)
    {
        var (body, features) = (kernel.Body, VulkanFeatureNames.Of(device));
        if (FencesAsAtomics.AreNeeded(kernel, device))
        {
            deviations.Add(FencesAsAtomics.Deviation);
            deviations.UnionWith(body.Descendants().Any(IsSeqCst) ? [NoSeqCst] : []);
            return FencesAsAtomics.Lower(kernel);
        }

        if (body.Descendants().Any(IsSeqCst))
        {
            deviations.Add(NoSeqCst);
            body = body.Rewrite(WithoutSeqCst);
        }

        if (
            !features.HasFlag(VulkanFeatures.VulkanMemoryModel)
            && body.Descendants().Any(statement => statement is Fence or MemoryStatement { Access.IsAtomic: true })
        )
        {
            deviations.Add(NoMemoryModel);
            body = body.Rewrite(WithFences);
        }

        return kernel with
        {
            Body = body,
        };
    }

    private static bool IsSeqCst(Statement statement) =>
        statement is Fence { Order: Order.SeqCst } or MemoryStatement { Access.Order: Order.SeqCst };

    private static IEnumerable<Statement> WithoutSeqCst(Statement statement) =>
        statement switch
        {
            Fence { Order: Order.SeqCst } fence => SeqCstFence(fence),
            MemoryStatement { Access: { Order: Order.SeqCst } access } memory =>
            [
                .. SeqCstFence(new Fence(Order.SeqCst, access.Scope) { Site = memory.Site }),
                memory with
                {
                    Access = access with
                    {
                        Order = memory switch
                        {
                            Load => Order.Acquire,
                            Store => Order.Release,
                            _ => Order.AcqRel,
                        },
                    },
                },
            ],
            _ => [statement],
        };

    /// <summary>
    /// Read-modify-writes of one word are totally ordered, and each reads from the last, so of any two such fences one happens before the other.
    /// A bare acq_rel fence would allow store buffering, and some drivers compile it to nothing.
    /// </summary>
    private static Statement[] SeqCstFence(Fence fence)
    {
        var half = fence with { Order = Order.AcqRel, Spaces = fence.Spaces | Spaces.Global };
        return [half, FencesAsAtomics.TakeTurn(fence), half];
    }

    private static IEnumerable<Statement> WithFences(Statement statement)
    {
        if (statement is not MemoryStatement { Access: { Order: > Order.Relaxed } access } memory)
        {
            return [statement];
        }

        Statement[] fence = [new Fence(Order.AcqRel, access.Scope) { Site = memory.Site }];
        return
        [
            .. access.Order.Releases() ? fence : [],
            memory with
            {
                Access = access with { Order = Order.Relaxed },
            },
            .. access.Order.Acquires() ? fence : [],
        ];
    }
}
