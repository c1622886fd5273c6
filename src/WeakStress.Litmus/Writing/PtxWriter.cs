using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

internal sealed class PtxWriter(Spelling names, int thread) : GpuColumnWriter(names, thread)
{
    protected override string Heading(Placement placement) =>
        $"@cta {placement.Block}{(placement.Cluster is { } cluster ? $",cluster {cluster}" : "")},gpu {placement.Device}";

    protected override string Mnemonic(MemoryInstruction access, string? operation)
    {
        var tags = access.Semantics.Tags;
        var name = access switch
        {
            { Semantics.Order: Order.SeqCst } => throw CannotSay("a seq_cst access"),
            Read => tags.Contains(Tag.Texture) ? "tld"
            : tags.Contains(Tag.Constant) ? "cold"
            : "ld",
            Write => "st",
            _ => tags.Contains(Tag.Reduction) ? "red" : "atom",
        };
        var remote = tags.Contains(Tag.Remote) ? ".remote" : "";
        return $"{(tags.Contains(Tag.Surface) ? "su" : "")}{name}.{Strength(access.Semantics)}{remote}{(operation is null ? "" : $".{operation}")}";
    }

    protected override string Mnemonic(MemoryFence fence) =>
        fence.Semantics.Order == Order.Plain
            ? $"fence.proxy.{fence.Semantics.Tags.SingleOrDefault("generic")}"
            : $"fence.{Strength(fence.Semantics)}";

    protected override string Mnemonic(ControlBarrier barrier) => barrier.Waits ? "bar.cta.sync" : "bar.cta.arrive";

    private static string Strength(Semantics semantics) =>
        semantics.Order switch
        {
            Order.Plain => "weak",
            Order.SeqCst => $"sc.{NameOf(semantics.Scope)}",
            (Order.Relaxed or Order.Acquire or Order.Release or Order.AcqRel) and var order =>
                $"{order.Name()}.{NameOf(semantics.Scope)}",
        };

    private static string NameOf(Scope scope) =>
        scope switch
        {
            Scope.Block => "cta",
            Scope.Cluster => "cluster",
            Scope.Device => "gpu",
            Scope.System => "sys",
            Scope.Subgroup => throw CannotSay("subgroup scope"),
        };
}
