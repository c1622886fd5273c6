using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>OpenCL C 2.0 and 3.0, where each atomic and fence names its order and scope.</summary>
internal sealed class OrderedAtomics(OpenCLModule module) : OpenCLAtomics(module)
{
    public override bool CanOrder(MemoryStatement access) => access.Bytes >= 4;

    public override void Fence(Order order, Scope scope, Spaces spaces) =>
        Module.Line($"atomic_work_item_fence({Flags(spaces)}, {Name(order, Order.AcqRel)}, {Name(scope)});");

    public override string Load(OpenCLPlace place) =>
        IsNarrow(place) ? place.Volatile : $"atomic_load_explicit({Pointer(place)}, {Ordering(place, Order.Acquire)})";

    public override string Store(OpenCLPlace place, string value) =>
        IsNarrow(place)
            ? $"{place.Volatile} = {value}"
            : $"atomic_store_explicit({Pointer(place)}, {value}, {Ordering(place, Order.Release)})";

    public override string Update(OpenCLPlace place, string name, string operand) =>
        $"atomic_{(name == "xchg" ? "exchange" : $"fetch_{name}")}_explicit({Pointer(place)}, {operand}, {Ordering(place, Order.AcqRel)})";

    public override string CompareExchange(OpenCLPlace place, string expected, string desired)
    {
        var (order, type) = (place.Access.Order, place.Type);
        var onFailure =
            order == Order.SeqCst ? order
            : order.Acquires() ? Order.Acquire
            : Order.Relaxed;
        var name = $"swap_if_{place.Qualifier}_{type}_{order.Name()}_{place.Access.Scope.Name()}";
        Module.Declare(
            $"{type} {name}({place.Qualifier} volatile atomic_{type}* at, {type} expected, {type} desired) {{ atomic_compare_exchange_strong_explicit("
                + $"at, &expected, desired, {Name(order, Order.AcqRel)}, {Name(onFailure, Order.Acquire)}, {ScopeOf(place)}); return expected; }}"
        );
        return $"{name}({Pointer(place)}, {expected}, {desired})";
    }

    private static bool IsNarrow(OpenCLPlace place) => place.Type is "uchar" or "ushort";

    private string Pointer(OpenCLPlace place)
    {
        EnableWidth(place);
        return place.Pointer($"volatile atomic_{place.Type}");
    }

    private string Ordering(OpenCLPlace place, Order withoutSeqCst) =>
        $"{Name(place.Access.Order, withoutSeqCst)}, {ScopeOf(place)}";

    // No thread outside the block can see its shared memory.
    private string ScopeOf(OpenCLPlace place) =>
        Name(place.Access is { Space: Space.Shared, Scope: > Scope.Block } ? Scope.Block : place.Access.Scope);

    private string Name(Order order, Order withoutSeqCst)
    {
        if (order == Order.SeqCst && !Module.Device.Has(OpenCLFeature.SeqCst))
        {
            Module.Deviate("the device has no seq_cst, so acquire and release stand in for it", weakens: true);
            order = withoutSeqCst;
        }

        return $"memory_order_{order.Name()}";
    }

    private string Name(Scope scope)
    {
        switch (scope)
        {
            case Scope.Subgroup
                when Module.Device.Has(OpenCLFeature.Subgroups) && Module.Device.SubgroupSize >= Kernel.WarpSize:
                Module.Enable(OpenCLFeature.Subgroups);
                return "memory_scope_sub_group";
            case Scope.Subgroup:
                Module.Deviate("subgroup scope is widened to the block", weakens: false);
                return "memory_scope_work_group";
            case Scope.Block or Scope.Cluster:
                return "memory_scope_work_group";
            case Scope.System when Module.Device.Has(OpenCLFeature.AllDevicesScope):
                return "memory_scope_all_svm_devices";
            case Scope.Device or Scope.System:
                // Device scope covers every thread of a launch, so it loses nothing of system scope.
                return "memory_scope_device";
            default:
                throw new ArgumentOutOfRangeException(nameof(scope));
        }
    }
}
