using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>Writes each <see cref="Primitive"/> that has a form here. The others are refused by name.</summary>
internal sealed class PtxPrimitiveWriter(PtxCode code, PtxExpressionWriter values)
{
    private static readonly Dictionary<PrimitiveOp, PtxLevel> Levels = new()
    {
        [PrimitiveOp.LaunchDependents] = PtxLevel.Clusters,
        [PrimitiveOp.WaitForPrimary] = PtxLevel.Clusters,
        [PrimitiveOp.ClusterArrive] = PtxLevel.Clusters,
        [PrimitiveOp.ClusterArriveRelaxed] = PtxLevel.Hopper,
        [PrimitiveOp.ClusterWait] = PtxLevel.Clusters,
    };

    public static bool CanWrite(PrimitiveOp op, PtxTarget target) =>
        Levels.TryGetValue(op, out var level) && target.Has(level);

    public void Write(Primitive primitive)
    {
        code.Need(Levels[primitive.Op]);
        string[] result = primitive.Target is { } target ? [values.NameOf(target)] : [];
        code.Write(primitive.Op.Signature().Name, [.. result, .. primitive.Operands.Select(values.Evaluate)]);
    }
}
