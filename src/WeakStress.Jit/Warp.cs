using System.Numerics;
using WeakStress.Ir;

namespace WeakStress.Jit;

/// <summary>Matches up the lanes of one warp that wait at warp statements, and gives them their results. Sets of lanes are bit masks.</summary>
/// <param name="lanes">Those that exist, of its width.</param>
internal unsafe struct Warp(byte* firstFrame, int frameBytes, int lanes, int width)
{
    private ulong live = ulong.MaxValue >> (Kernel.WideWarpSize - lanes);
    private ulong waiting;
    private ulong converging;

    /// <summary>Some lanes have asked for the active mask, and <see cref="Converge"/> has not yet answered.</summary>
    public readonly bool IsConverging => converging != 0;

    /// <summary>The lanes that this lane's statement waits for and that are not there.</summary>
    public readonly ulong Missing(int lane) =>
        Frame(lane)->WarpMask & live & ~Alike(lane, Frame(lane)->WarpMask & waiting);

    /// <returns>The lanes that may now go on.</returns>
    public ulong Arrive(int lane)
    {
        if (Frame(lane)->WarpOp == WarpOp.ActiveMask)
        {
            converging |= 1UL << lane;
            return 0;
        }

        waiting |= 1UL << lane;
        return TryComplete(lane);
    }

    /// <summary>Takes out a lane that has returned. Call <see cref="CompleteNext"/> afterwards until it gives no lanes.</summary>
    public void Leave(int lane) => live &= ~(1UL << lane);

    /// <returns>The lanes of one statement that waits for nobody any more.</returns>
    public ulong CompleteNext()
    {
        for (var rest = waiting; rest != 0; rest &= rest - 1)
        {
            if (TryComplete(BitOperations.TrailingZeroCount(rest)) is not 0 and var group)
            {
                return group;
            }
        }

        return 0;
    }

    /// <summary>Tells each lane that asked for the active mask which others are at the same statement.</summary>
    /// <returns>The lanes that may now go on.</returns>
    public ulong Converge()
    {
        var all = converging;
        for (var rest = all; rest != 0; rest &= rest - 1)
        {
            var frame = Frame(BitOperations.TrailingZeroCount(rest));
            frame->WarpMask = 0;
            for (var others = all; others != 0; others &= others - 1)
            {
                var other = BitOperations.TrailingZeroCount(others);
                frame->WarpMask |= Frame(other)->ResumePoint == frame->ResumePoint ? 1UL << other : 0;
            }

            frame->WarpResult = (int)frame->WarpMask;
        }

        converging = 0;
        return all;
    }

    private readonly ThreadFrame* Frame(int lane) => (ThreadFrame*)(firstFrame + ((nint)lane * frameBytes));

    /// <summary>As in PTX, lanes meet at any statements that have the same operation and mask.</summary>
    private readonly ulong Alike(int lane, ulong candidates)
    {
        var alike = 0UL;
        for (; candidates != 0; candidates &= candidates - 1)
        {
            var other = BitOperations.TrailingZeroCount(candidates);
            if (
                Frame(other)->WarpOp == Frame(lane)->WarpOp
                && ((Frame(other)->WarpMask ^ Frame(lane)->WarpMask) & live) == 0
            )
            {
                alike |= 1UL << other;
            }
        }

        return alike;
    }

    private ulong TryComplete(int lane)
    {
        var group = Frame(lane)->WarpMask & live;
        if ((group & (1UL << lane)) == 0)
        {
            // A lane that its own mask leaves out takes part with nobody.
            group = 1UL << lane;
        }
        else if ((group & ~waiting) != 0 || Alike(lane, group) != group)
        {
            return 0;
        }

        var ballot = 0UL;
        for (var rest = group; rest != 0; rest &= rest - 1)
        {
            var member = BitOperations.TrailingZeroCount(rest);
            ballot |= (ulong)(Frame(member)->WarpValue & 1) << member;
        }

        for (var rest = group; rest != 0; rest &= rest - 1)
        {
            var frame = Frame(BitOperations.TrailingZeroCount(rest));
            var source = frame->WarpLane & (width - 1);
            var giver = (group & (1UL << source)) != 0 ? Frame(source) : frame;
            frame->WarpMask = ballot;
            frame->WarpResult = frame->WarpOp == WarpOp.Shuffle ? giver->WarpValue : (int)ballot;
        }

        waiting &= ~group;
        return group;
    }
}
