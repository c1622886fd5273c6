using WeakStress.Devices.Lowering;
using WeakStress.Ir;

namespace WeakStress.Devices.Vulkan.Lowering;

/// <summary>A grid that is too long for one row is folded, which may leave spare blocks in the last row.</summary>
internal static class FoldedGrid
{
    /// <summary>Appends a parameter for the true number of blocks. Only those run, and prove that they did. No return is left.</summary>
    public static Kernel WithProof(Kernel kernel, DeviceInfo device)
    {
        var blocks = new Variable(ScalarType.I32, "blockCount");
        var thread = new Label("thread");
        var body = kernel
            .Body.Rewrite(statement => [statement is Return ? new Break(thread) : statement])
            .RewriteExpressions(expr => expr is Builtin { Kind: BuiltinKind.BlockCount } ? blocks : expr);
        var told = kernel with { Parameters = [.. kernel.Parameters, blocks], Body = [new Region(thread, body)] };
        return LaunchProof.Add(told, device, isRealBlock: Builtin.BlockIndex < blocks);
    }
}
