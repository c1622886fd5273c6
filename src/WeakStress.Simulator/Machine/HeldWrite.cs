using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Machine;

/// <summary>One write on its way to the host. Each instance is its own.</summary>
internal sealed class HeldWrite(in Request request, ulong value)
{
    public Request Request { get; } = request;

    public ulong Value => value;

    /// <summary>How many of the writes that were held before it had been released. Null for one that is not held.</summary>
    public int? Released { get; set; }

    public AccessPoint Point => Request.Point;

    public long Address => Request.Address;

    public long End => Address + Point.Bytes;

    public bool Overlaps(HeldWrite other) => Address < other.End && other.Address < End;
}
