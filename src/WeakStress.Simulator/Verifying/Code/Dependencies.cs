namespace WeakStress.Simulator.Verifying.Code;

/// <summary>
/// Each value carries the set of atomic reads that it depends on. Reads past <see cref="MostReads"/> are in no set,
/// which only makes the search try more.
/// </summary>
internal static class Dependencies
{
    public const int MostReads = BitSet.Capacity - 2;

    /// <summary>The value waits for a read that later code has overtaken.</summary>
    public static readonly BitSet Unknown = BitSet.Of(MostReads);

    /// <summary>In a look ahead, the value comes from a read that has not been made.</summary>
    public static readonly BitSet Unread = BitSet.Of(MostReads + 1);

    public static readonly BitSet Open = Unknown | Unread;
}
