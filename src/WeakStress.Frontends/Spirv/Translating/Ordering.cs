using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>What a scope and memory semantics ask for. It is relaxed where they order nothing that another invocation could see.</summary>
internal readonly record struct Ordering(bool Acquires, bool Releases, Scope Scope, Spaces Spaces)
{
    // Vulkan treats SequentiallyConsistent as AcquireRelease.
    private const Semantics Both = Semantics.AcquireRelease | Semantics.SequentiallyConsistent;

    public Order Order =>
        (Acquires, Releases) switch
        {
            (true, true) => Order.AcqRel,
            (true, _) => Order.Acquire,
            (_, true) => Order.Release,
            _ => Order.Relaxed,
        };

    /// <summary>Null for the scope of one invocation.</summary>
    public static Scope? ScopeAt(Translation here, int operand) =>
        (SpirvScope)here.Literal(operand) switch
        {
            SpirvScope.CrossDevice => Scope.System,
            SpirvScope.Device or SpirvScope.QueueFamily => Scope.Device,
            SpirvScope.Workgroup => Scope.Block,
            SpirvScope.Subgroup => Scope.Subgroup,
            SpirvScope.Invocation => null,
            _ => throw here.At.Damaged($"a compute shader has no scope {here.Literal(operand)}"),
        };

    /// <summary>Reads a scope operand and the semantics after it.</summary>
    public static Ordering Read(Translation here, int operand)
    {
        var (scope, semantics) = (ScopeAt(here, operand), (Semantics)here.Literal(operand + 1));
        if (
            !here.Module.HasVulkanModel
            && here.At.Op == Op.MemoryBarrier
            && (semantics & (Both | Semantics.Acquire | Semantics.Release)) == 0
        )
        {
            // Early compilers named the memory of a fence, and no order.
            semantics |= Semantics.AcquireRelease;
        }

        var spaces =
            (semantics.HasFlag(Semantics.UniformMemory) ? Spaces.Global : Spaces.None)
            | (semantics.HasFlag(Semantics.WorkgroupMemory) ? Spaces.Shared : Spaces.None);
        var (acquires, releases) = (Has(Semantics.Acquire), Has(Semantics.Release));
        return new Ordering(acquires, releases, scope ?? Scope.Subgroup, acquires || releases ? spaces : Spaces.None);

        bool Has(Semantics half) => scope is not null && spaces != Spaces.None && (semantics & (half | Both)) != 0;
    }

    /// <summary>Runs something between a release fence and an acquire fence, as far as each is asked for.</summary>
    public void Around(KernelBuilder code, Action middle)
    {
        if (Releases)
        {
            code.Fence(Order.Release, Scope, Spaces);
        }

        middle();
        if (Acquires)
        {
            code.Fence(Order.Acquire, Scope, Spaces);
        }
    }
}
