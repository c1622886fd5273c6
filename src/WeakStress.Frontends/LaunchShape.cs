using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Frontends;

/// <summary>A size in three dimensions. Linear indices count x fastest.</summary>
internal readonly record struct Dim3(int X, int Y = 1, int Z = 1)
{
    public int Count => checked(X * Y * Z);

    public int this[int dimension] =>
        dimension switch
        {
            0 => X,
            1 => Y,
            _ => Z,
        };

    /// <summary>Whether it counts from 1 to this many.</summary>
    public bool Fits(int most) => X > 0 && Y > 0 && Z > 0 && (double)X * Y * Z <= most;

    /// <summary>One coordinate of a linear index below <see cref="Count"/>.</summary>
    public Expr Coordinate(Expr index, int dimension)
    {
        var stride = dimension switch
        {
            0 => 1,
            1 => X,
            _ => X * Y,
        };
        var quotient = index.DivUnsigned(stride);
        return this[dimension] == 1 ? 0
            : stride * this[dimension] == Count ? quotient
            : quotient.RemUnsigned(this[dimension]);
    }

    public override string ToString() => (Y, Z) is (1, 1) ? $"{X}" : $"[{X}, {Y}, {Z}]";
}

/// <summary>What is fixed when a kernel is lowered. The <see cref="Grid"/> is not.</summary>
/// <param name="Block">In threads.</param>
internal sealed record LaunchShape(Dim3 Block)
{
    public const int MaxBlockThreads = 1024;
    public const int MaxSharedBytes = 16 << 20;

    /// <summary>In blocks. Null where the launch names no clusters.</summary>
    public Dim3? Cluster { get; init; }

    /// <summary>Without clusters, each block is one.</summary>
    public Dim3 ClusterOrBlock => Cluster ?? new Dim3(1);

    /// <summary>The size of CUDA's <c>extern __shared__</c> array.</summary>
    public int DynamicSharedBytes { get; init; }

    /// <summary>The size behind each of OpenCL's local pointers, by the argument's index.</summary>
    public ImmutableDictionary<int, int> LocalBytes { get; init; } = ImmutableDictionary<int, int>.Empty;

    /// <summary>What OpenCL's get_work_dim gives. Null where the launch does not say.</summary>
    public int? WorkDimensions { get; init; }

    /// <summary>OpenCL's global ids start at three offsets of eight bytes, which are one more argument after the kernel's own.</summary>
    public bool HasGlobalOffset { get; init; }

    /// <summary>With the kernel's own cluster, where this names none.</summary>
    /// <exception cref="InputException">The cluster is impossible, missing, or not the one that the kernel demands.</exception>
    public LaunchShape WithClusterOf(KernelSignature kernel)
    {
        var cluster = Cluster ?? kernel.RequiredCluster;
        var fault = cluster switch
        {
            null when kernel.NeedsCluster =>
                $"{kernel.Name} runs in clusters whose size cannot be read from the source, so the launch must give it as cluster",
            { } size when !size.Fits(Kernel.MaxClusterSize) =>
                $"a cluster of {size} is impossible: it must have 1 to {Kernel.MaxClusterSize} blocks",
            { } size when (kernel.RequiredCluster ?? size) != size =>
                $"{kernel.Name} demands a cluster of {kernel.RequiredCluster}, not {size}",
            _ => null,
        };
        return fault is null ? this with { Cluster = cluster } : throw new InputException(kernel.Site, fault);
    }

    /// <exception cref="InputException">A size is impossible, or is not the one that the kernel demands.</exception>
    public void Check(KernelSignature kernel)
    {
        Require(
            Block.Fits(MaxBlockThreads),
            $"a block of {Block} is impossible: it must have 1 to {MaxBlockThreads:N0} threads"
        );
        Require(
            (kernel.RequiredBlock ?? Block) == Block,
            $"{kernel.Name} demands a block of {kernel.RequiredBlock}, not {Block}"
        );
        Require(
            LocalBytes.Values.Append(DynamicSharedBytes).All(bytes => bytes is >= 0 and <= MaxSharedBytes),
            $"shared memory must have 0 to {MaxSharedBytes:N0} bytes"
        );

        void Require(bool holds, string cause)
        {
            if (!holds)
            {
                throw new InputException(kernel.Site, cause);
            }
        }
    }
}
