using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>A fault that ends the launch.</summary>
internal sealed class TrapException(SimulatedThread thread, Fail fault) : Exception
{
    /// <summary>For an address outside its space, or misaligned.</summary>
    public TrapException(SimulatedThread thread, MemoryStatement access)
        : this(
            thread,
            new Fail(
                FaultKind.OutOfBounds,
                $"a {access.Bytes}-byte access is outside {access.Access.Space.ToString().ToLowerInvariant()} memory, or misaligned"
            )
            {
                Site = access.Site,
            }
        ) { }

    public SimulatedThread Thread => thread;

    public Fail Fault => fault;
}
