using WeakStress.Devices.Lowering;
using WeakStress.Ir;

namespace WeakStress.Devices.Contract;

/// <summary>Which kernels a check speaks for: those that use what it tries.</summary>
internal static class Concerns
{
    public static bool Every(ICompiledKernel kernel) => true;

    public static Func<ICompiledKernel, bool> Values(ScalarType type) =>
        kernel => Expressions(kernel).Any(expr => expr.Type == type);

    public static Func<ICompiledKernel, bool> Conversions(ScalarType type) =>
        kernel =>
            Expressions(kernel)
                .Any(expr =>
                    expr is Conversion conversion && (conversion.Type == type || conversion.Operand.Type == type)
                );

    public static Func<ICompiledKernel, bool> Library(ScalarType type) =>
        kernel => Expressions(kernel).Any(expr => expr.Type == type && IsLibraryCall(expr));

    public static Func<ICompiledKernel, bool> Atomics(ScalarType type) =>
        kernel =>
            kernel.Kernel.AllStatements().Any(statement => statement is Atomic atomic && atomic.ValueType == type);

    public static bool NarrowAccesses(ICompiledKernel kernel) =>
        kernel
            .Kernel.AllStatements()
            .Any(statement =>
                statement is MemoryStatement { Bytes: < 4 } or MemoryStatement { Access.Space: Space.Private }
            );

    public static bool WideAccesses(ICompiledKernel kernel) =>
        kernel.Kernel.AllStatements().Any(statement => statement is MemoryStatement { Bytes: > 4 });

    public static bool WideAddresses(ICompiledKernel kernel) =>
        kernel.Kernel.AllStatements().Any(statement => statement is MemoryStatement { Address.Type: ScalarType.I64 });

    public static bool Barriers(ICompiledKernel kernel) =>
        Rounds(kernel) || kernel.Kernel.AllStatements().Any(statement => statement is Ir.Barrier);

    /// <summary>A kernel that runs in rounds has the same code as one that returns before a barrier.</summary>
    public static bool EarlyReturns(ICompiledKernel kernel) =>
        Rounds(kernel) || !Uniformity.BarriersAreUniform(kernel.Kernel);

    public static bool Warps(ICompiledKernel kernel) =>
        kernel.Kernel.AllStatements().Any(statement => statement is WarpStatement);

    public static bool Ordering(ICompiledKernel kernel) =>
        kernel.Kernel.AllStatements().Any(statement => statement is Fence or MemoryStatement { Access.IsAtomic: true });

    private static bool Rounds(ICompiledKernel kernel) => kernel.Deviations.Contains(BlockRounds.Deviation);

    private static IEnumerable<Expr> Expressions(ICompiledKernel kernel) =>
        kernel.Kernel.AllStatements().SelectMany(Traversal.Operands).SelectMany(Traversal.Descendants);

    private static bool IsLibraryCall(Expr expr) =>
        expr
            is FusedMultiplyAdd
                or Binary { Op: BinaryOp.Pow or BinaryOp.Atan2 }
                or Unary { Op: not (UnaryOp.Negate or UnaryOp.Abs) };
}
