using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>An address outside its space, or misaligned. It ends the launch.</summary>
internal sealed class TrapException(SimulatedThread thread, MemoryStatement access) : Exception
{
    public SimulatedThread Thread => thread;

    public Fail Fault =>
        new(
            FaultKind.OutOfBounds,
            $"a {access.Bytes}-byte access is outside {access.Access.Space.ToString().ToLowerInvariant()} memory, or misaligned"
        )
        {
            Site = access.Site,
        };
}
