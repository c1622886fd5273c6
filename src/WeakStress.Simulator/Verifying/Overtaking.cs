using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying;

internal static class Overtaking
{
    private const int MostSteps = 64;

    /// <summary>Whether the thread may write or meet others after a read, and before any branch on it. It errs towards yes.</summary>
    /// <param name="atRead">Its next instruction is the read.</param>
    public static bool MayAct(LocalState atRead)
    {
        if (atRead.Next.Update == AtomicOp.Exchange && AreOperandsKnown(atRead))
        {
            return true;
        }

        var state = atRead.Copy();
        state.Pass(0, Dependencies.Unknown);
        for (var step = 0; step < MostSteps && state.Run(); step++)
        {
            var next = state.Next;
            if (next.Operation == Operation.Exit)
            {
                return state.Code.Meets;
            }

            if ((next.MayWrite || next.IsMeeting || next.Statement is Primitive) && AreOperandsKnown(state))
            {
                return true;
            }

            state.Pass(0, (state.DependenciesOf(next.First) & Dependencies.Unknown) | Dependencies.Unread);
        }

        var isAtBranchOnRead = state.Next.Operation < Operation.LoopHead && !AreOperandsKnown(state);
        return !isAtBranchOnRead && (state.Next.ActsAhead || state.Code.Meets);
    }

    private static bool AreOperandsKnown(LocalState state) =>
        !state.DependenciesOfOperands().Overlaps(Dependencies.Unknown);
}
