using System.Runtime.CompilerServices;

namespace WeakStress.Simulator.Models.Memory;

/// <summary>One access: when, by which thread, and at which of the kernel's points. Time 0 stands for none.</summary>
internal readonly record struct Mark(uint Time, int Thread, int Point)
{
    public bool Exists => Time != 0;
}

/// <summary>
/// What is known of a word, or of one byte of a word that narrow accesses touch. It is enough for as long as
/// all writes are plain and each access is ordered after the last write. After that the cell points to a <see cref="History"/>.
/// </summary>
internal struct Cell
{
    /// <summary>In place of the write's point: its thread field is the index of a history.</summary>
    public const int HasHistory = -1;

    /// <summary>In place of the write's point: its thread field is the index of four cells, one for each byte.</summary>
    public const int IsSplit = -2;

    public Mark Write;

    /// <summary>What the last write replaced.</summary>
    public uint Old;

    /// <summary>For the race analysis. Kept here, it costs no second cache miss.</summary>
    public Mark Read;

    /// <summary>One more than the index of further reads, or 0.</summary>
    public int MoreReads;

    /// <summary>It has no history, and is not split.</summary>
    public readonly bool IsPlain => Write.Point >= 0;
}

[InlineArray(Length)]
internal struct MoreReads
{
    public const int Length = 4;

    private Mark first;
}
