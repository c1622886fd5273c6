using WeakStress.Ir;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Machine;
using WeakStress.Simulator.Models;

namespace WeakStress.Simulator.Exploration;

/// <summary>
/// Gives recorded answers again. They come from a file, so each is checked, and one that the question does not admit
/// ends the run with a <see cref="ChoicesDoNotFitException"/>.
/// </summary>
internal sealed class ReplayChooser(Choices choices) : Chooser
{
    /// <summary>Keeps a step short enough for a timeout to be noticed.</summary>
    private const int LongestStep = 1 << 16;

    private LaunchRun launch = null!;
    private int position;

    public override void LaunchStarting(LaunchRun launch) => this.launch = launch;

    public override int BlocksAtStart(SimulatedGrid grid, int most) => Read(1, most);

    public override bool AcquiresAhead() => ReadFlag();

    public override int[]? BlockOrder(int blocks)
    {
        if (!ReadFlag())
        {
            return null;
        }

        var order = Enumerable.Range(0, blocks).Select(_ => Read(0, blocks - 1)).ToArray();
        Require(order.Distinct().Count() == blocks);
        return order;
    }

    public override Turn NextTurn()
    {
        var warp = launch.Residency.WarpAt(Read(0, int.MaxValue)) ?? throw new ChoicesDoNotFitException();
        var leftOut = ReadNumber();
        Require((leftOut & ~warp.Runnable) == 0 && leftOut != warp.Runnable);
        var firstLane = Read(0, Kernel.WarpSize - 1);
        return new Turn(warp, warp.Runnable & ~leftOut, firstLane, ReadFlag() ? NextStep() : null);
    }

    public override Step NextStep() => new(Read(1, LongestStep), Read(1, LongestStep));

    public override bool PausesAfterFence(SimulatedThread thread, int statement) => ReadFlag();

    public override bool PausesBeforeSuspectRead(SimulatedThread thread, int statement) => ReadFlag();

    public override int Pick(int count) => Read(0, count - 1);

    public override bool ConsidersReordering(AccessChoice access) => ReadFlag();

    public override int? ChooseReordering(AccessChoice access, ReadOnlySpan<Outcome> reorderings)
    {
        var outcome = new Outcome(Read(0, int.MaxValue), Read(0, int.MaxValue));
        if (outcome == default)
        {
            return null;
        }

        Require(reorderings.Contains(outcome));
        return reorderings.IndexOf(outcome);
    }

    public override int ChancesToPutOff(AccessPoint point) => Read(0, int.MaxValue);

    public override bool PutsOff(AccessChoice access) => ReadFlag();

    public override bool TakesNewerValue(AccessChoice access) => ReadFlag();

    private static void Require(bool fits)
    {
        if (!fits)
        {
            throw new ChoicesDoNotFitException();
        }
    }

    private bool ReadFlag() => Read(0, 1) == 1;

    private int Read(int least, int most)
    {
        var number = ReadNumber();
        Require(number >= least && number <= most);
        return (int)number;
    }

    private uint ReadNumber()
    {
        var number = 0u;
        for (var shift = 0; ; shift += 7)
        {
            Require(position < choices.Bytes.Length && shift < 32);
            var next = choices.Bytes[position++];
            number |= (next & 0x7Fu) << shift;
            if (next < 0x80)
            {
                return number;
            }
        }
    }
}
