namespace WeakStress.Simulator.Machine;

/// <summary>How a matrix of a wgmma lies in shared memory: in atoms of 8 rows, each as wide as the swizzle, or 16 bytes without one.</summary>
internal readonly struct MatrixDescriptor(ulong bits)
{
    public const int UnitBytes = 16;

    private const int AtomRows = 8;

    private readonly int start = Field(bits);
    private readonly int leading = Field(bits >> 16);
    private readonly int stride = Field(bits >> 32);

    /// <summary>The row of 128 bytes at which the swizzle's pattern starts.</summary>
    private readonly int baseOffset = (int)(bits >> 49) & 7;

    private readonly int width = bits >> 62 == 0 ? UnitBytes : 256 >> (int)(bits >> 62);

    private bool IsSwizzled => width > UnitBytes;

    /// <summary>Of the first or second unit along the depth, in a row of A or a column of B.</summary>
    public int AlongDepth(int line, int unit) =>
        Swizzled((line / AtomRows * stride) + (line % AtomRows * width) + (unit * (IsSwizzled ? UnitBytes : leading)));

    /// <summary>For a transposed matrix: of the unit that holds 8 rows of A, or columns of B, at one depth.</summary>
    public int AcrossDepth(int unit, int k)
    {
        var across = unit * UnitBytes;
        var atom =
            (across / width * (IsSwizzled ? leading : stride)) + (k / AtomRows * (IsSwizzled ? stride : leading));
        return Swizzled(atom + (k % AtomRows * width) + (across % width));
    }

    private static int Field(ulong bits) => (int)(bits & 0x3FFF) * UnitBytes;

    private int Swizzled(int offset)
    {
        var address = start + offset;
        return address ^ ((((address >> 7) - baseOffset) * UnitBytes) & (width - 1));
    }
}
