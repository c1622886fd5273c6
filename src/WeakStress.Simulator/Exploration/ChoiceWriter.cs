using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Exploration;

/// <summary>Gathers the <see cref="Choices"/> of one run after another, in one buffer.</summary>
internal sealed class ChoiceWriter
{
    private const int LongestNumber = 5;

    private byte[] buffer = new byte[4096];
    private int length;
    private bool hasOverflowed;

    public void Clear()
    {
        length = 0;
        hasOverflowed = false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(uint number)
    {
        if (length > buffer.Length - LongestNumber)
        {
            MakeRoom();
        }

        for (; number >= 0x80; number >>= 7)
        {
            buffer[length++] = (byte)(number | 0x80);
        }

        buffer[length++] = (byte)number;
    }

    /// <returns>Null where there were too many.</returns>
    public Choices? Finish() => hasOverflowed ? null : new Choices(buffer[..length]);

    private void MakeRoom()
    {
        if (buffer.Length < Choices.MostBytes)
        {
            Array.Resize(ref buffer, 2 * buffer.Length);
            return;
        }

        hasOverflowed = true;
        length = 0;
    }
}
