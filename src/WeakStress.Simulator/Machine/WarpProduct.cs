using WeakStress.Ir;

namespace WeakStress.Simulator.Machine;

/// <summary>The lanes of a warp wait at a matrix product, and the last to come works it out. As with a shuffle, that orders no memory.</summary>
internal static unsafe class WarpProduct
{
    public const string Awaited = "all 32 lanes of its warp to reach the same matrix instruction";

    /// <returns>Whether the thread must wait.</returns>
    public static bool Multiply(SimulatedThread thread, Primitive primitive)
    {
        if (!IsLast(thread))
        {
            return true;
        }

        var core = thread.Warp.TensorCore;
        core.Begin(primitive.Matrix);
        core.TakeRegistersOfA(thread.Warp.Threads);
        core.TakeRegistersOfB(thread.Warp.Threads);
        core.Multiply();
        ResumeOthers(thread);
        return false;
    }

    public static bool IsLast(SimulatedThread thread)
    {
        if ((thread.Warp.AtPrimitive | thread.LaneBit) != uint.MaxValue)
        {
            return false;
        }

        foreach (var lane in thread.Warp.Threads)
        {
            if (lane.Frame->Statement != thread.Frame->Statement)
            {
                return false;
            }
        }

        return true;
    }

    public static void ResumeOthers(SimulatedThread thread)
    {
        thread.Warp.AtPrimitive = 0;
        thread.Launch.Wake(thread.Warp, ~thread.LaneBit);
    }
}
