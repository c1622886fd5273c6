using WeakStress.Ir;

namespace WeakStress.Devices.Lowering;

/// <summary>For a device on which a launch starts only when the one before it has ended, so that none has to wait for another.</summary>
internal static class SerialLaunches
{
    public static Kernel Lower(Kernel kernel) =>
        kernel.AllStatements().Any(OrdersLaunches)
            ? kernel with
            {
                Body = kernel.Body.Rewrite(statement => OrdersLaunches(statement) ? [] : [statement]),
            }
            : kernel;

    private static bool OrdersLaunches(Statement statement) =>
        statement is Primitive { Op: PrimitiveOp.LaunchDependents or PrimitiveOp.WaitForPrimary };
}
