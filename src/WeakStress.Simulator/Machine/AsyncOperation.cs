using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>Something that a thread starts, and that goes on without it. <see cref="AsyncAgents"/> decides when.</summary>
internal abstract class AsyncOperation(SimulatedThread issuer) : Agent(new BlockOrder(), new WarpOrder())
{
    public SimulatedThread Issuer => issuer;

    public bool IsDone { get; protected set; }

    /// <summary>Takes its next step, of few.</summary>
    public abstract void Advance();

    public void Finish()
    {
        while (!IsDone)
        {
            Advance();
        }
    }
}
