using WeakStress.Ir;

namespace WeakStress.Passes;

/// <summary>Which statements can pass something from one thread to another.</summary>
internal static class Communication
{
    /// <summary>The accesses to global and shared memory that the user wrote, in program order.</summary>
    public static IEnumerable<MemoryStatement> UserAccesses(this Kernel kernel) =>
        kernel.AllStatements().OfType<MemoryStatement>().Where(IsUserAccess);

    public static bool IsUserAccess(this MemoryStatement access) =>
        access is { Site: not null, Access.Space: not Space.Private };

    /// <summary>Atomic or volatile: the only kind of access by which a correct program tells a running thread anything.</summary>
    public static bool IsSignal(this MemoryStatement access) =>
        access.Access is { Space: not Space.Private } and ({ IsAtomic: true } or { Volatile: true });

    public static bool ReadsSignal(this Statement statement) =>
        statement is MemoryStatement access and not Store && access.IsUserAccess() && access.IsSignal();

    /// <summary>Whether a correct program could be waiting in this loop for another thread.</summary>
    public static bool MayWait(this Loop loop) => loop.Body.Descendants().Any(ReadsSignal);

    public static bool HasWaitingLoop(this ImmutableArray<Statement> body) =>
        body.Descendants().OfType<Loop>().Any(MayWait);
}
