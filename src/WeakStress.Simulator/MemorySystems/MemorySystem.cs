using WeakStress.Ir;

namespace WeakStress.Simulator.MemorySystems;

/// <summary>
/// The contract of a modelled memory system, which serves one launch or several that overlap. It holds the values itself, and
/// knows nothing of happens-before, so it may be wrong. A call takes effect at once, and charges its time to the port.
/// What happens later goes on the <see cref="Timeline"/>, and every choice goes through <see cref="Hardware.Pick"/>.
/// </summary>
internal abstract class MemorySystem
{
    /// <summary>Whether shared memory goes through it too. Otherwise that is sequentially consistent.</summary>
    public virtual bool HoldsSharedMemory => false;

    /// <summary>Whether it serves remote accesses. Otherwise a kernel that has some gets wider scopes throughout.</summary>
    public virtual bool PromotesScopes => false;

    /// <summary>With the access's own release and acquire.</summary>
    /// <returns>What it read.</returns>
    public abstract Datum Perform(in MemoryAccess access);

    public abstract void Fence(Port port, Order order, Scope scope);

    /// <summary>Nothing that is older than the last <see cref="EndKernel"/> may be read after it.</summary>
    public abstract void StartKernel();

    /// <summary>Every write reaches the L2.</summary>
    public abstract void EndKernel();

    /// <summary>For a relaxed read whose thread could go on without its value.</summary>
    /// <returns>When it is to be performed; null for now.</returns>
    public virtual long? Postpone(in MemoryAccess read) => null;

    /// <summary>Threads of the port's block or cluster have met. Where they share an L1, that needs nothing.</summary>
    public virtual void Meet(Port port) { }
}
