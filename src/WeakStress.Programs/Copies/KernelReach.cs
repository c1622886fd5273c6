using System.Runtime.CompilerServices;
using WeakStress.Ir;
using WeakStress.Ir.Addressing;
using WeakStress.Programs.Modules;

namespace WeakStress.Programs.Copies;

/// <summary>What a kernel may touch in global memory, besides the allocations that its arguments point into.</summary>
/// <param name="IsAnywhere">Some address comes from elsewhere, such as from memory. It holds only for a kernel that has its guards.</param>
/// <param name="Counters">The fixed addresses of its atomic updates.</param>
/// <param name="Updates">It has an atomic update of the user's.</param>
internal sealed record KernelReach(bool IsAnywhere, ImmutableHashSet<long> Counters, bool Updates)
{
    private static readonly ConditionalWeakTable<Kernel, KernelReach> Known = [];

    public static KernelReach Of(Kernel kernel) => Known.GetValue(kernel, Find);

    private static KernelReach Find(Kernel kernel)
    {
        var updates = kernel.AllStatements().OfType<Atomic>().Where(each => each.Access.Space == Space.Global).ToList();
        return new KernelReach(
            AllocationLookup.IsIn(kernel) || kernel.AllStatements().Any(Rebasing.IsGlobalCopy),
            [.. updates.Select(update => update.Address).OfType<Constant>().Select(address => (long)address.Bits)],
            updates.Exists(update => update.Site is not null)
        );
    }
}
