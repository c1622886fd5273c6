using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running.Grading;

/// <summary>
/// A device keeps the model of its own API, which may allow what the test's model forbids: RC11 forbids load buffering,
/// and OpenCL makes PTX's harmless races undefined. This restates a test as the device was asked to run it.
/// </summary>
internal static class DevicePromise
{
    /// <returns>Null where the device must keep the test's own model.</returns>
    public static LitmusTest? Restate(LitmusTest test, DeviceInfo device)
    {
        var dialect = device.Api switch
        {
            _ when device.Traits.PromisesPtx => Dialect.Ptx,
            "cuda" => Dialect.Ptx,
            "vulkan" => Dialect.Vulkan,

            // Our own compiler keeps each access in order, and an x86 processor is as strong as every model.
            "cpu" when System.Runtime.Intrinsics.X86.X86Base.IsSupported => test.Dialect,
            _ => Dialect.OpenCL,
        };
        // No API has remote accesses, so a test with them is asked for with the scopes that they would promote to.
        var reach = test
            .Threads.SelectMany(thread => thread.Code)
            .OfType<MemoryInstruction>()
            .Where(access => access.Semantics.Tags.Contains(Tag.Remote))
            .Max(access => (Scope?)access.Semantics.Scope);
        return dialect == test.Dialect && reach is null
            ? null
            : test with
            {
                Dialect = dialect,
                Threads =
                [
                    .. test.Threads.Select(thread =>
                        thread with
                        {
                            Code =
                            [
                                .. thread.Code.SelectMany(instruction =>
                                    Restate(Promoted(instruction, reach), dialect)
                                ),
                            ],
                        }
                    ),
                ],
            };
    }

    private static Instruction Promoted(Instruction instruction, Scope? reach) =>
        instruction switch
        {
            MemoryInstruction access when access.Semantics.Scope < reach => access with
            {
                Semantics = access.Semantics with { Scope = reach.Value },
            },
            MemoryFence fence when fence.Semantics.Scope < reach => fence with
            {
                Semantics = fence.Semantics with { Scope = reach.Value },
            },
            _ => instruction,
        };

    private static Instruction[] Restate(Instruction instruction, Dialect dialect) =>
        instruction switch
        {
            MemoryInstruction { Semantics: { Order: Order.SeqCst } semantics } access when dialect == Dialect.Ptx =>
            [
                new MemoryFence(Restate(semantics, dialect)),
                access with
                {
                    Semantics = Restate(semantics, dialect) with
                    {
                        Order = access switch
                        {
                            Read => Order.Acquire,
                            Write => Order.Release,
                            _ => Order.AcqRel,
                        },
                    },
                },
            ],
            MemoryInstruction access when dialect == Dialect.Vulkan =>
            [
                access with
                {
                    Semantics = AsVulkanAccess(Restate(access.Semantics, dialect), access is Read),
                },
            ],
            MemoryInstruction access => [access with { Semantics = Restate(access.Semantics, dialect) }],
            MemoryFence fence => [fence with { Semantics = Restate(fence.Semantics, dialect) }],
            ControlBarrier barrier => [barrier with { Semantics = Restate(barrier.Semantics, dialect) }],
            _ => [instruction],
        };

    private static Semantics Restate(Semantics semantics, Dialect dialect)
    {
        var isCoherent = semantics.Tags.Contains(Tag.Available) || semantics.Tags.Contains(Tag.Visible);
        var order = semantics.Order == Order.Plain && isCoherent ? Order.Relaxed : semantics.Order;
        var scope = (semantics.Scope, dialect) switch
        {
            (Scope.Subgroup, Dialect.Ptx) => Scope.Block,
            (Scope.System, not Dialect.Ptx) => Scope.Device,
            var (same, _) => same,
        };
        var isOrdered = dialect == Dialect.Vulkan && order > Order.Relaxed;
        return new Semantics(
            order,
            scope,
            isOrdered ? [Tag.OrdersStorageClass(0), Tag.MakeAvailable, Tag.MakeVisible] : []
        )
        {
            Spaces = semantics.Spaces,
        };
    }

    private static Semantics AsVulkanAccess(Semantics semantics, bool reads) =>
        semantics with
        {
            Tags = semantics.Tags.Union(
                semantics.Order == Order.Plain
                    ? [Tag.StorageClass(0), reads ? Tag.Visible : Tag.Available]
                    : [Tag.StorageClass(0)]
            ),
        };
}
