using WeakStress.Devices.Vulkan.Features;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Vulkan.Lowering;

/// <summary>
/// SPIR-V reaches memory through typed arrays. Global memory has one for each width, but shared and private memory have one each.
/// This leaves only accesses to whole cells of such an array, as integers but for the device's own float additions.
/// </summary>
internal sealed class CellLowering(Kernel kernel, VulkanFeatures features, ISet<Deviation> deviations)
{
    private static readonly Deviation PartOfCell = new(
        "an atomic access that is narrower than the device's cells runs on the whole cell, and a store as a compare-exchange loop",
        Weakens: false
    );
    private static readonly Deviation NoInstruction = new(
        "an atomic operation that the device lacks runs as a compare-exchange loop",
        Weakens: false
    );

    private readonly KernelBuilder code = new();

    /// <summary>A 64-bit atomic needs a 64-bit cell.</summary>
    public int SharedCellBytes { get; } =
        kernel
            .AllStatements()
            .Any(statement =>
                statement is MemoryStatement { Bytes: 8, Access: { Space: Space.Shared, IsAtomic: true } }
            )
            ? 8
            : 4;

    public Kernel Lower() =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                statement is MemoryStatement memory ? code.Capture(() => Lower(memory)) : [statement]
            ),
        };

    private static ScalarType IntegerOf(int bytes) => bytes == 8 ? ScalarType.I64 : ScalarType.I32;

    private static Expr BitsOf(Expr value) => value.ConvertTo(IntegerOf(value.Type.Bytes()), ConversionKind.Bits);

    private void Lower(MemoryStatement memory)
    {
        code.Site = memory.Site;
        var cellBytes = CellBytes(memory);
        if (memory.Bytes > cellBytes)
        {
            Split(memory);
        }
        else if (memory.Bytes < cellBytes || (memory is Atomic atomic && !HasInstruction(atomic)))
        {
            Emulate(memory, cellBytes);
        }
        else if (memory.ValueType.IsFloat() && memory is not Atomic { Op: AtomicOp.Add })
        {
            AsInteger(memory);
        }
        else
        {
            code.Add(memory);
        }
    }

    private int CellBytes(MemoryStatement memory) =>
        (memory.Access, memory.Bytes) switch
        {
            ({ Space: Space.Shared }, _) => SharedCellBytes,
            ({ Space: Space.Global }, 8) => 8,
            ({ Space: Space.Global, IsAtomic: false }, 1)
                when features.HasFlag(VulkanFeatures.StorageBuffer8BitAccess) => 1,
            ({ Space: Space.Global, IsAtomic: false }, 2)
                when features.HasFlag(VulkanFeatures.StorageBuffer16BitAccess) => 2,
            _ => 4,
        };

    private bool HasInstruction(Atomic atomic) =>
        (atomic.Op, atomic.ValueType) switch
        {
            (AtomicOp.IncrementWrap or AtomicOp.DecrementWrap, _) => false,
            (AtomicOp.Add, ScalarType.F32) => atomic.Access.Space == Space.Global
                && features.HasFlag(VulkanFeatures.ShaderBufferFloat32AtomicAdd),
            (AtomicOp.Add, ScalarType.F64) => atomic.Access.Space == Space.Global
                && features.HasFlag(VulkanFeatures.ShaderBufferFloat64AtomicAdd),
            (
                AtomicOp.Exchange
                    or AtomicOp.CompareExchange
                    or AtomicOp.Add
                    or AtomicOp.And
                    or AtomicOp.Or
                    or AtomicOp.Xor
                    or AtomicOp.Min
                    or AtomicOp.Max
                    or AtomicOp.MinUnsigned
                    or AtomicOp.MaxUnsigned,
                _
            ) => true,
        };

    private void AsInteger(MemoryStatement memory)
    {
        var bits = new Variable(IntegerOf(memory.Bytes), "bits");
        code.Add(
            memory switch
            {
                Load load => load with { Target = bits },
                Atomic atomic => atomic with { Target = bits, Operand = BitsOf(atomic.Operand) },
                _ => (Store)memory with { Value = BitsOf(((Store)memory).Value) },
            }
        );
        Deliver(memory, bits);
    }

    private void Split(MemoryStatement memory)
    {
        var width = Constant.Of(32L);
        if (memory is Store store)
        {
            code.Store(
                store.Address,
                BitsOf(store.Value).ConvertTo(ScalarType.I32, ConversionKind.Unsigned),
                store.Access
            );
            code.Store(
                store.Address + 4,
                (BitsOf(store.Value) >>> width).ConvertTo(ScalarType.I32, ConversionKind.Unsigned),
                store.Access
            );
            return;
        }

        Expr Half(int offset) =>
            code.Load("half", memory.Address + offset, memory.Access)
                .ConvertTo(ScalarType.I64, ConversionKind.Unsigned);
        Deliver(memory, Half(0) | (Half(4) << width));
    }

    /// <summary>Other threads may be writing the rest of the cell, so outside private memory the cell is accessed atomically.</summary>
    private void Emulate(MemoryStatement memory, int cellBytes)
    {
        var (access, type) = (memory.Access, IntegerOf(cellBytes));
        if (access.IsAtomic)
        {
            deviations.Add(memory.Bytes < cellBytes ? PartOfCell : NoInstruction);
        }
        else if (access.Space != Space.Private)
        {
            access = access with
            {
                Order = Order.Relaxed,
                Scope = access.Space == Space.Shared ? Scope.Block : Scope.Device,
            };
        }

        var address = code.Let("cellAddress", memory.Address & -cellBytes);
        var shift = code.Let(
            "shift",
            ((memory.Address & (cellBytes - 1)) * 8).ConvertTo(type, ConversionKind.Unsigned)
        );
        var mask = new Constant(type, ulong.MaxValue >> (64 - (8 * memory.Bytes)));
        var cell = code.Load(
            "cell",
            address,
            memory is Load || !access.IsAtomic ? access : access with { Order = Order.Relaxed },
            type
        );
        var old = ((cell >>> shift) & mask).ConvertTo(IntegerOf(memory.Bytes), ConversionKind.Unsigned);
        if (memory is not Load)
        {
            var value = memory is Atomic atomic
                ? atomic.Op.Updated(
                    old.ConvertTo(atomic.ValueType, ConversionKind.Bits),
                    atomic.Operand,
                    atomic.Expected
                )
                : ((Store)memory).Value;
            Replace(
                cell,
                (cell & !(mask << shift)) | ((BitsOf(value).ConvertTo(type, ConversionKind.Unsigned) & mask) << shift),
                address,
                access
            );
        }

        Deliver(memory, old);
    }

    /// <summary>Leaves in <paramref name="cell"/> the value that was replaced.</summary>
    private void Replace(Variable cell, Expr updated, Expr address, Access access)
    {
        if (!access.IsAtomic)
        {
            code.Store(address, updated, access);
            return;
        }

        code.Loop("retry", retry =>
        {
            var seen = code.Atomic(AtomicOp.CompareExchange, address, updated, access, expected: cell);
            code.BreakIf(seen.Is(cell), retry);
            code.Set(cell, seen);
        });
    }

    private void Deliver(MemoryStatement memory, Expr bits)
    {
        if (memory.AssignedVariable() is { } target)
        {
            code.Set(target, bits.ConvertTo(target.Type, ConversionKind.Bits));
        }
    }
}
