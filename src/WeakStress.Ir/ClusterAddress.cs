namespace WeakStress.Ir;

/// <summary>
/// A shared address that names a block of the cluster: one more than the block's rank stands above the offset. An address
/// with nothing there is in the thread's own block.
/// </summary>
internal static class ClusterAddress
{
    public const int OffsetBits = 24;
    public const int OffsetMask = (1 << OffsetBits) - 1;

    private const long BlockMask = 0xFFL << OffsetBits;

    /// <summary>The same place in the block of that rank. A rank that the cluster lacks gives an address out of bounds.</summary>
    /// <param name="address">An I32 offset, or an I64 that holds one in its low half.</param>
    public static Expr Map(Expr address, Expr rank, int clusterSize)
    {
        var bounded = rank.Apply(BinaryOp.MinUnsigned, Kernel.MaxClusterSize);
        var block = (clusterSize == 1 ? bounded : bounded + 1) << OffsetBits;
        return address + (block.ConvertTo(address.Type, ConversionKind.Unsigned) - BlockBits(address));
    }

    /// <summary>The rank of the block that the address is in.</summary>
    public static Expr RankOf(Expr address, int clusterSize)
    {
        var named = BlockBits(address).ConvertTo(ScalarType.I32, ConversionKind.Unsigned) >>> OffsetBits;
        return named.Is(0).Choose(OwnRank(clusterSize), named - 1);
    }

    public static Expr OwnRank(int clusterSize) => clusterSize == 1 ? 0 : Builtin.BlockIndex.RemUnsigned(clusterSize);

    /// <summary>The offset within its block, or the address as it is where the cluster has no such block.</summary>
    public static Expr OffsetOf(Expr address, int clusterSize) =>
        address
            .IsBelow(Constant.Of(address.Type, (clusterSize + 1L) << OffsetBits))
            .Choose(address & Constant.Of(address.Type, OffsetMask), address);

    private static Expr BlockBits(Expr address) => address & Constant.Of(address.Type, BlockMask);
}
