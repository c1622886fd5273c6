using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Devices.Vulkan.Emitting;

/// <summary>
/// Writes accesses to whole cells, fences and barriers. To give plain accesses the meaning that they have in C and PTX,
/// they are non-private, every release makes writes available, and every acquire makes them visible.
/// </summary>
internal sealed class MemoryEmitter(SpirvWriter writer, ValueEmitter values, MemoryArrays arrays)
{
    private bool HasModel => writer.Has(VulkanFeatures.VulkanMemoryModel);

    public void Emit(MemoryStatement memory, bool inLoop)
    {
        var pointer = arrays.Cell(memory, values.Emit(memory.Address >>> int.Log2(memory.Bytes)));
        var result = memory.Access.IsAtomic ? Atomically(memory, pointer, inLoop) : Plainly(memory, pointer);
        if (memory.AssignedVariable() is { } target)
        {
            values.Assign(target, result);
        }
    }

    public void Emit(Fence fence) =>
        writer.Do(Op.MemoryBarrier, ScopeId(fence.Scope), SemanticsId(fence.Order, fence.Spaces));

    public void Emit(Ir.Barrier barrier) =>
        writer.Do(
            Op.ControlBarrier,
            ScopeId(Scope.Block),
            ScopeId(Scope.Block),
            SemanticsId(Order.AcqRel, barrier.Spaces)
        );

    private static Op OpOf(AtomicOp op) =>
        op switch
        {
            AtomicOp.Exchange => Op.AtomicExchange,
            AtomicOp.Add => Op.AtomicIAdd,
            AtomicOp.And => Op.AtomicAnd,
            AtomicOp.Or => Op.AtomicOr,
            AtomicOp.Xor => Op.AtomicXor,
            AtomicOp.Min => Op.AtomicSMin,
            AtomicOp.Max => Op.AtomicSMax,
            AtomicOp.MinUnsigned => Op.AtomicUMin,
            AtomicOp.MaxUnsigned => Op.AtomicUMax,
            AtomicOp.CompareExchange or AtomicOp.IncrementWrap or AtomicOp.DecrementWrap =>
                throw new InvalidOperationException($"{op} should have been lowered."),
        };

    private uint Plainly(MemoryStatement memory, uint pointer)
    {
        var operands = (uint)(
            (memory.Access.Volatile ? MemoryOperands.Volatile : 0)
            | (HasModel && memory.Access.Space != Space.Private ? MemoryOperands.NonPrivatePointer : 0)
        );
        var cell = arrays.CellType(memory);
        if (memory is Store store)
        {
            writer.Do(Op.Store, pointer, Resize(values.Emit(store.Value), cell), operands);
            return 0;
        }

        return Resize(writer.Compute(Op.Load, cell, pointer, operands), writer.Type(memory.ValueType));

        uint Resize(uint value, uint type) => memory.Bytes < 4 ? writer.Compute(Op.UConvert, type, value) : value;
    }

    private uint Atomically(MemoryStatement memory, uint pointer, bool inLoop)
    {
        var access = memory.Access;
        if (memory.ValueType == ScalarType.I64)
        {
            writer.Use(Capability.Int64Atomics);
        }

        // Volatile keeps a driver from hoisting a load out of the loop that polls it.
        var isVolatile = access.Volatile || (inLoop && memory is Load);
        var (type, scope, semantics) = (
            writer.Type(memory.ValueType),
            ScopeId(access.Scope),
            SemanticsId(access.Order, Spaces.All, isVolatile)
        );
        switch (memory)
        {
            case Store store:
                writer.Do(Op.AtomicStore, pointer, scope, semantics, values.Emit(store.Value));
                return 0;
            case Atomic { Expected: { } expected } atomic:
                var onFailure = SemanticsId(
                    access.Order.Acquires() ? Order.Acquire : Order.Relaxed,
                    Spaces.All,
                    isVolatile
                );
                return writer.Compute(
                    Op.AtomicCompareExchange,
                    type,
                    pointer,
                    scope,
                    semantics,
                    onFailure,
                    values.Emit(atomic.Operand),
                    values.Emit(expected)
                );
            case Atomic atomic when atomic.ValueType.IsFloat():
                writer.Use(
                    memory.Bytes == 4 ? Capability.AtomicFloat32AddEXT : Capability.AtomicFloat64AddEXT,
                    "SPV_EXT_shader_atomic_float_add"
                );
                return writer.Compute(Op.AtomicFAddEXT, type, pointer, scope, semantics, values.Emit(atomic.Operand));
            case Atomic atomic:
                return writer.Compute(OpOf(atomic.Op), type, pointer, scope, semantics, values.Emit(atomic.Operand));
            default:
                return writer.Compute(Op.AtomicLoad, type, pointer, scope, semantics);
        }
    }

    /// <summary>A launch has one queue of one device to itself, so the queue family, the device and the system hold the same threads.</summary>
    private uint ScopeId(Scope scope)
    {
        var chosen = scope switch
        {
            Scope.Subgroup => SpirvScope.Subgroup,
            Scope.Block or Scope.Cluster => SpirvScope.Workgroup,
            Scope.Device or Scope.System => HasModel && !writer.Has(VulkanFeatures.VulkanMemoryModelDeviceScope)
                ? SpirvScope.QueueFamily
                : SpirvScope.Device,
        };
        if (HasModel && chosen == SpirvScope.Device)
        {
            writer.Use(Capability.VulkanMemoryModelDeviceScope);
        }

        return writer.Number((int)chosen);
    }

    private uint SemanticsId(Order order, Spaces spaces, bool isVolatile = false)
    {
        var semantics = (spaces == Spaces.None ? Order.Relaxed : order) switch
        {
            Order.Acquire => Semantics.Acquire | Semantics.MakeVisible,
            Order.Release => Semantics.Release | Semantics.MakeAvailable,
            Order.AcqRel => Semantics.AcquireRelease | Semantics.MakeAvailable | Semantics.MakeVisible,
            Order.Plain or Order.Relaxed or Order.SeqCst => Semantics.None,
        };
        if (semantics != Semantics.None)
        {
            semantics |=
                (spaces.HasFlag(Spaces.Global) ? Semantics.UniformMemory : 0)
                | (spaces.HasFlag(Spaces.Shared) ? Semantics.WorkgroupMemory : 0);
        }

        return writer.Number(
            (int)(
                HasModel
                    ? semantics | (isVolatile ? Semantics.Volatile : 0)
                    : semantics & ~(Semantics.MakeAvailable | Semantics.MakeVisible)
            )
        );
    }
}
