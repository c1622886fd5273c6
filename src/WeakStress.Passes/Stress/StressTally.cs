namespace WeakStress.Passes.Stress;

/// <summary>What stress did, as the kernels counted it.</summary>
/// <param name="Accesses">Its loads and stores while work was running.</param>
/// <param name="WorkBlocks">Those of launches that had stressing blocks.</param>
/// <param name="OverlappedBlocks">Those of them that ended while a stressing block was running.</param>
internal readonly record struct StressTally(long Accesses, long WorkBlocks, long OverlappedBlocks)
{
    /// <summary>To download from <see cref="StressMemory.TallyAddress"/>.</summary>
    public const int Bytes = StressMemory.OverlappedBlocks + 4;

    /// <summary>Null where no block was launched to stress.</summary>
    public double? Overlap => WorkBlocks > 0 ? (double)OverlappedBlocks / WorkBlocks : null;

    public static StressTally operator +(StressTally left, StressTally right) =>
        new(
            left.Accesses + right.Accesses,
            left.WorkBlocks + right.WorkBlocks,
            left.OverlappedBlocks + right.OverlappedBlocks
        );

    /// <param name="launches">The launches of this shape that added to the bytes.</param>
    public static StressTally Read(ReadOnlySpan<byte> bytes, StressLaunch launch, int launches = 1) =>
        new(
            BitConverter.ToInt64(bytes[StressMemory.AccessCount..]),
            launch.StressBlocks > 0 ? (long)launch.WorkBlocks * launches : 0,
            BitConverter.ToUInt32(bytes[StressMemory.OverlappedBlocks..])
        );
}
