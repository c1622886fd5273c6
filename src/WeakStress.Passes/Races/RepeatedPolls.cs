using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Races;

/// <summary>
/// Keeps a spinning thread from filling the log. A read that finds what it found last time, and changes nothing, is left out if the thread
/// has logged nothing since but one fence; and so is that fence. The log then tells of a run in which the thread spun less.
/// </summary>
internal sealed class RepeatedPolls(KernelBuilder k)
{
    // One more than a step's number, or zero for none.
    private readonly Variable lastRead = new(ScalarType.I32, "lastRead");
    private readonly Variable lastFence = new(ScalarType.I32, "lastFence");

    private readonly Variable addressLow = new(ScalarType.I32, "lastAddress");
    private readonly Variable addressHigh = new(ScalarType.I32, "lastAddressHigh");
    private readonly Variable valueLow = new(ScalarType.I32, "lastValue");
    private readonly Variable valueHigh = new(ScalarType.I32, "lastValueHigh");

    public static Expr BitsOf(Expr value) =>
        value.ConvertTo(value.Type.Bytes() == sizeof(long) ? ScalarType.I64 : ScalarType.I32, ConversionKind.Bits);

    public static (Expr Low, Expr High) HalvesOf(Expr value)
    {
        var bits = BitsOf(value);
        return (Screening.Low(bits), bits.Type == ScalarType.I64 ? Screening.Low(bits >>> Constant.Of(32L)) : 0);
    }

    public Expr IsSamePlace(int step, Expr address) =>
        lastRead.Is(step + 1) & AreHalvesOf(address, addressLow, addressHigh);

    public Expr IsRepeat(int step, Expr address, Expr found) =>
        IsSamePlace(step, address) & AreHalvesOf(found, valueLow, valueHigh);

    /// <summary>For a read that has been logged.</summary>
    /// <param name="isIdle">It left its word as it was.</param>
    public void Note(int step, Expr address, Expr found, Expr isIdle)
    {
        k.Set(lastRead, isIdle.Sets(step + 1));
        k.Set(lastFence, 0);
        Keep(address, addressLow, addressHigh);
        Keep(found, valueLow, valueHigh);
    }

    /// <summary>For any other step that has been logged, and for a barrier.</summary>
    public void Forget()
    {
        k.Set(lastRead, 0);
        k.Set(lastFence, 0);
    }

    public void UnlessFenceRepeats(int step, Action log) => k.If(lastFence.IsNot(step + 1), () =>
        {
            log();
            k.Set(lastRead, lastFence.Is(0).Choose(lastRead, 0));
            k.Set(lastFence, step + 1);
        });

    private static Expr AreHalvesOf(Expr value, Variable low, Variable high)
    {
        var halves = HalvesOf(value);
        return low.Is(halves.Low) & high.Is(halves.High);
    }

    private void Keep(Expr value, Variable low, Variable high)
    {
        var halves = HalvesOf(value);
        k.Set(low, halves.Low);
        k.Set(high, halves.High);
    }
}
