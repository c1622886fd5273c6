namespace WeakStress.Simulator.Verifying.Code;

/// <summary>Values within aligned words of eight bytes.</summary>
internal static class Bits
{
    public static ulong OfBytes(int bytes) => ulong.MaxValue >> (64 - (8 * bytes));

    public static long WordOf(long address) => address & ~7L;

    public static ulong Extract(ulong word, long address, int bytes) => (word >> ShiftOf(address)) & OfBytes(bytes);

    public static ulong Insert(ulong word, long address, int bytes, ulong value) =>
        (word & ~(OfBytes(bytes) << ShiftOf(address))) | ((value & OfBytes(bytes)) << ShiftOf(address));

    /// <summary>A hash of 128 bits, which may be added to others.</summary>
    public static UInt128 Hash(ulong place, ulong value) =>
        new(Mix(Mix(place + 0x9E3779B97F4A7C15) ^ value), Mix(Mix(value + 0xD1B54A32D192ED03) + place));

    private static int ShiftOf(long address) => 8 * (int)(address & 7);

    private static ulong Mix(ulong bits)
    {
        bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
        bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
        return bits ^ (bits >> 31);
    }
}
