using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Machine;

/// <summary>Where launches meet the program that made them. Requests are for global memory, and in bounds.</summary>
internal abstract class HostLink
{
    public abstract void Before(in Request request);

    public virtual void After(SimulatedThread thread, in Request request) { }

    /// <summary>Whether a write must become the newest, since the host is told of it.</summary>
    public virtual bool Pins(in Request request) => false;

    public virtual void Fence(SimulatedThread thread, Fence fence) { }

    public virtual void GridEnded(SimulatedGrid grid) { }

    /// <param name="polls">Since a block last ended.</param>
    public abstract void Tick(long polls);

    /// <summary>For launches that cannot go on by themselves.</summary>
    /// <returns>Whether memory may have changed.</returns>
    public abstract bool TryAwait();
}

/// <summary>Most launches have nothing to say to the host until they end. Those that do are started again, with a <see cref="LiveHost"/>.</summary>
internal sealed class QuietHost(IHost host) : HostLink
{
    private const int PollsOfStall = 1 << 18;

    public override void Before(in Request request)
    {
        if (request.Point.IsPoll && !OnlyAccumulates(request.Point) && host.Shares(request.Address))
        {
            throw new HostNeededException();
        }
    }

    public override void Tick(long polls)
    {
        if (polls > PollsOfStall && host.MayAct)
        {
            throw new HostNeededException();
        }
    }

    public override bool TryAwait() => throw new HostNeededException();

    private static bool OnlyAccumulates(AccessPoint point) =>
        point is { Kind: AccessKind.Update, Scope: < Scope.System, Op: not AtomicOp.Exchange, Use: not ValueUse.Waits };
}

internal sealed class HostNeededException() : Exception("The launches must run beside their program.");
