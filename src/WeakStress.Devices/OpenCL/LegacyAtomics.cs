using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>OpenCL C 1.2, which has relaxed read-modify-writes, volatile, and a fence that promises nothing beyond the block.</summary>
internal sealed class LegacyAtomics(OpenCLModule module) : OpenCLAtomics(module)
{
    public override bool CanOrder(MemoryStatement access) => false;

    public override void Fence(Order order, Scope scope, Spaces spaces)
    {
        if (Module.Device.Has(OpenCLFeature.InlinePtx))
        {
            if (order != Order.SeqCst || scope == Scope.Subgroup || spaces != Spaces.All)
            {
                Module.Deviate("OpenCL C 1.2 has no memory orders, so each fence is PTX's full membar", weakens: false);
            }

            Module.Line(
                $"__asm__ volatile(\"membar.{scope switch { Scope.System => "sys", Scope.Device => "gl", _ => "cta" }};\" ::: \"memory\");"
            );
            return;
        }

        if (scope > Scope.Block)
        {
            Module.Deviate(
                "OpenCL C 1.2 has no fence between blocks: mem_fence stands in, and need not order anything beyond the block",
                weakens: true
            );
        }
        else if (order == Order.SeqCst)
        {
            Module.Deviate(
                "OpenCL C 1.2 has no seq_cst: mem_fence stands in, and need not keep a load after a store",
                weakens: true
            );
        }

        Module.Line($"mem_fence({Flags(spaces)});");
    }

    public override string Load(OpenCLPlace place) => Volatile(place);

    public override string Store(OpenCLPlace place, string value) => $"{Volatile(place)} = {value}";

    public override string Update(OpenCLPlace place, string name, string operand)
    {
        EnableWidth(place);
        return $"{(place.Type is "int" or "uint" ? "atomic" : "atom")}_{name}({place.Pointer($"volatile {place.Type}")}, {operand})";
    }

    public override string CompareExchange(OpenCLPlace place, string expected, string desired) =>
        Update(place, "cmpxchg", $"{expected}, {desired}");

    private string Volatile(OpenCLPlace place)
    {
        // PTX defines volatile as relaxed. Our own accesses, which have no site, are bounded polls and stress, and rely on nothing.
        if (
            place.Access is { Space: Space.Global, Scope: > Scope.Block }
            && Module.Site is not null
            && !Module.Device.Has(OpenCLFeature.InlinePtx)
        )
        {
            Module.Deviate(
                "OpenCL C 1.2 has no atomic loads or stores: volatile ones stand in, and need not be coherent between blocks",
                weakens: true
            );
        }

        return place.Volatile;
    }
}
