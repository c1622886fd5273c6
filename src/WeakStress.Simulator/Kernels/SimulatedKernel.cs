using WeakStress.Devices.Hosted;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Simulator.Kernels;

/// <summary>A kernel compiled for the simulator. It holds nothing of any run, so several machines may run it at once.</summary>
internal sealed class SimulatedKernel(Kernel kernel, ThreadProgram program, CodeTables tables)
    : JitKernel(kernel, program)
{
    public CodeTables Tables { get; } = tables;

    /// <summary>Its clusters have several blocks, or it uses their barrier.</summary>
    public bool HasClusters { get; } =
        kernel.ClusterSize > 1
        || tables.Statements.Any(statement =>
            statement
                is Primitive
                {
                    Op: PrimitiveOp.ClusterArrive or PrimitiveOp.ClusterArriveRelaxed or PrimitiveOp.ClusterWait
                }
        );

    public int WarpsPerBlock => (Kernel.BlockSize + Kernel.WarpSize - 1) / Kernel.WarpSize;
}
