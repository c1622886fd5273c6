using WeakStress.Ir;
using WeakStress.Simulator.Verifying.Code;

namespace WeakStress.Simulator.Verifying;

/// <summary>What a thread may do after a read and before any branch that depends on it. It errs towards more.</summary>
/// <param name="Acts">It writes something that does not depend on the read, or meets other threads.</param>
/// <param name="Acquires">It, or a thread that reads what it writes, may acquire through the read.</param>
internal readonly record struct Overtaking(bool Acts, bool Acquires)
{
    private const int MostSteps = 64;

    /// <param name="atRead">Its next instruction is the read.</param>
    public static Overtaking Of(LocalState atRead)
    {
        var read = atRead.Next;
        var operand = atRead.DependenciesOf(read.Second);
        if (read.Update == AtomicOp.Exchange && !operand.Overlaps(Dependencies.Unknown))
        {
            return new Overtaking(Acts: true, Acquires: true);
        }

        var state = atRead.Copy();
        state.Pass(0, Dependencies.Unknown);
        var found = new Overtaking(Acts: false, read.Acquires);
        for (var step = 0; step < MostSteps && state.Run(); step++)
        {
            var next = state.Next;
            if (next.Operation == Operation.Exit)
            {
                return found with { Acts = found.Acts || state.Code.Meets };
            }

            var address = state.DependenciesOf(next.First);
            var isKnown = !(address | state.DependenciesOf(next.Second) | state.DependenciesOf(next.Third)).Overlaps(Dependencies.Unknown);
            var acts = (next.MayWrite || next.IsMeeting || next.Statement is Primitive) && isKnown;
            found = new Overtaking(found.Acts || acts, found.Acquires || next.Acquires);
            state.Pass(0, (address & Dependencies.Unknown) | Dependencies.Unread);
        }

        var stop = state.Next;
        var needsRead = stop.Operation < Operation.LoopHead && state.DependenciesOf(stop.First).Overlaps(Dependencies.Unknown);
        return needsRead
            ? found
            : new Overtaking(found.Acts || stop.ActsAhead || state.Code.Meets, found.Acquires || stop.AcquiresAhead);
    }
}
