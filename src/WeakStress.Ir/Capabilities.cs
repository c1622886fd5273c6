using WeakStress.Base;

namespace WeakStress.Ir;

/// <summary>The parts of the language that a device may lack.</summary>
internal enum KernelFeature
{
    Int64,
    Float64,
    GlobalInt64Atomics,
    SharedInt64Atomics,
    Int128Atomics,
}

/// <summary>What a device can run. It is the one checker that refuses the rest, by name and site.</summary>
/// <param name="Device">What refusals call it.</param>
/// <param name="Missing">
/// Null for a feature that the device has, and else what it would take, in the API's own words.
/// It is a switch with no default arm, so that every device must answer for a new feature.
/// </param>
internal sealed record Capabilities(string Device, Func<KernelFeature, string?> Missing)
{
    public required int MaxBlockSize { get; init; }

    public required int MaxSharedBytes { get; init; }

    public int MaxClusterSize { get; init; } = 1;

    public int MaxWarpLanes { get; init; } = Kernel.WarpSize;

    public int MaxPrivateBytes { get; init; } = int.MaxValue;

    public int MaxParameters { get; init; } = int.MaxValue;

    /// <summary>With each parameter aligned to its size.</summary>
    public int MaxParameterBytes { get; init; } = int.MaxValue;

    public Func<PrimitiveOp, bool> HasPrimitive { get; init; } = _ => false;

    /// <summary>Of branches and loops.</summary>
    public int? MaxNesting { get; init; }

    /// <summary>For the kernel before lowerings add to its memory and parameters.</summary>
    /// <exception cref="UnsupportedException">The kernel is past a limit.</exception>
    public void CheckSizes(Kernel kernel)
    {
        var parameterBytes = kernel
            .Parameters.Select(parameter => parameter.Type.Bytes())
            .Aggregate(0, (end, bytes) => ((end + bytes - 1) / bytes * bytes) + bytes);
        RequireAtMost(kernel.BlockSize, MaxBlockSize, $"a block of {kernel.BlockSize} threads");
        RequireAtMost(kernel.ClusterSize, MaxClusterSize, $"a cluster of {kernel.ClusterSize} blocks");
        RequireAtMost(kernel.SharedBytes, MaxSharedBytes, $"{kernel.SharedBytes} bytes of shared memory");
        RequireAtMost(kernel.PrivateBytes, MaxPrivateBytes, $"{kernel.PrivateBytes} bytes of private memory");
        RequireAtMost(kernel.Parameters.Length, MaxParameters, $"{kernel.Parameters.Length} parameters");
        RequireAtMost(parameterBytes, MaxParameterBytes, $"{parameterBytes} bytes of parameters");
        CheckLanes(kernel);
    }

    /// <summary>For the kernel before a lowering takes its warp statements apart.</summary>
    /// <exception cref="UnsupportedException">It uses warps that are wider than the device's.</exception>
    public void CheckLanes(Kernel kernel)
    {
        if (MaxWarpLanes == Kernel.WideWarpSize)
        {
            return;
        }

        Func<Statement, bool> isWide =
            kernel.WarpLanes > MaxWarpLanes
                ? SpansWarp
                : statement => statement is WarpStatement { Mask.Type: ScalarType.I64 };
        if (kernel.AllStatements().Where(isWide).ToList() is [_, ..] uses)
        {
            throw new UnsupportedException(
                $"wavefronts of {Kernel.WideWarpSize} lanes, which the device lacks; sim and cpu have them",
                uses.Find(use => use.Site is not null)?.Site
            );
        }
    }

    /// <summary>For the kernel as the device's lowerings leave it, since they remove some needs and add others.</summary>
    /// <exception cref="UnsupportedException">The kernel needs what the device lacks.</exception>
    public void CheckCode(Kernel kernel)
    {
        if (MaxNesting is { } levels)
        {
            CheckNesting(kernel.Body, levels);
        }

        if (
            kernel.AllStatements().OfType<Primitive>().FirstOrDefault(primitive => !HasPrimitive(primitive.Op)) is
            { } lacking
        )
        {
            throw new UnsupportedException(
                $"{lacking.Op.Signature().Name} is an operation which the device lacks; sim has it",
                lacking.Site
            );
        }

        if (Enum.GetValues<KernelFeature>().All(feature => Missing(feature) is null))
        {
            return;
        }

        foreach (var statement in kernel.AllStatements())
        {
            Require(NeedOf(statement), statement.Site);
            Require(NeedOf(statement.AssignedVariable()?.Type), statement.Site);
            foreach (var expr in statement.Operands().SelectMany(Traversal.Descendants))
            {
                Require(NeedOf(expr.Type), statement.Site);
            }
        }

        foreach (var parameter in kernel.Parameters)
        {
            Require(NeedOf(parameter.Type), site: null);
        }
    }

    private static bool SpansWarp(Statement statement) =>
        statement
            is WarpStatement
                or Fence { Scope: Scope.Subgroup }
                or MemoryStatement { Access: { IsAtomic: true, Scope: Scope.Subgroup } };

    private static string NameOf(KernelFeature feature) =>
        feature switch
        {
            KernelFeature.Int64 => "64-bit integers",
            KernelFeature.Float64 => "doubles",
            KernelFeature.GlobalInt64Atomics or KernelFeature.SharedInt64Atomics => "64-bit atomics",
            KernelFeature.Int128Atomics => "128-bit atomics",
        };

    private static KernelFeature? NeedOf(ScalarType? type) =>
        type switch
        {
            ScalarType.I64 => KernelFeature.Int64,
            ScalarType.F64 => KernelFeature.Float64,
            null or ScalarType.Bool or ScalarType.I32 or ScalarType.F32 => null,
        };

    private static KernelFeature? NeedOf(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access.Vector.IsHalf: true } => KernelFeature.Int128Atomics,
            MemoryStatement { Bytes: 8, Access: { IsAtomic: true, Space: Space.Shared } } =>
                KernelFeature.SharedInt64Atomics,
            MemoryStatement { Bytes: 8, Access.IsAtomic: true } => KernelFeature.GlobalInt64Atomics,
            Assign or Load or Store or Atomic or Fence or Barrier or WarpStatement or Primitive or Fail => null,
            If or Loop or Region or Break or Continue or Return or PlaceholderStatement => null,
            _ => throw new UnknownNodeException(statement),
        };

    private void Require(KernelFeature? need, Site? site)
    {
        if (need is { } feature && Missing(feature) is { } missing)
        {
            throw new UnsupportedException($"{NameOf(feature)} need {missing}, which the device lacks", site);
        }
    }

    private void RequireAtMost(int wanted, int limit, string what)
    {
        if (wanted > limit)
        {
            throw new UnsupportedException($"{what}: {Device} allows {limit}");
        }
    }

    private void CheckNesting(ImmutableArray<Statement> body, int levelsLeft)
    {
        foreach (var statement in body)
        {
            foreach (var nested in statement.Bodies())
            {
                if (levelsLeft == 0)
                {
                    throw new UnsupportedException(
                        $"branches and loops nested more than {MaxNesting} deep, which {Device} cannot run",
                        statement.Site
                    );
                }

                CheckNesting(nested, levelsLeft - 1);
            }
        }
    }
}
