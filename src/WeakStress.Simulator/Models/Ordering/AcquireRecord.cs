using WeakStress.Ir;

namespace WeakStress.Simulator.Models.Ordering;

/// <summary>
/// What a thread knew just after its first acquire since some strong read. The read may be given another write
/// afterwards only if that would have made the thread acquire no more.
/// </summary>
/// <param name="atDeviceScope">The record of the first acquire that wide; null where this is it.</param>
internal sealed class AcquireRecord(Agent? thread, AcquireRecord? atDeviceScope)
{
    /// <summary>For kernels that never acquire.</summary>
    public static AcquireRecord Never { get; } = new(null, null);

    /// <summary>Null until the thread acquires.</summary>
    public View? Known { get; set; }

    /// <summary>Null once its place has gone to a thread of another block.</summary>
    public Agent? Thread => thread?.Id == ThreadId ? thread : null;

    private int? ThreadId { get; } = thread?.Id;

    /// <summary>The first acquire that may take what is offered at a scope.</summary>
    public AcquireRecord At(Scope level) => level >= Scope.Device ? atDeviceScope ?? this : this;
}
