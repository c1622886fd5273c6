using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>Pointers, and the loads and stores that are not atomic. A composite is accessed one leaf at a time.</summary>
internal sealed class MemoryAccesses(Translation here)
{
    /// <summary>Some fence or atomic makes writes available beyond the workgroup, and some makes them visible.</summary>
    public bool FencesCarryWrites { get; init; }

    public static Space SpaceOf(PointerType pointer) =>
        pointer.Storage switch
        {
            StorageClass.Uniform or StorageClass.StorageBuffer or StorageClass.PhysicalStorageBuffer => Space.Global,
            StorageClass.Workgroup => Space.Shared,
            _ => Space.Private,
        };

    /// <summary>A pointer to new shared or private memory.</summary>
    public static Value Allocate(PointerType type, string name, out Storage storage)
    {
        storage = new Storage(SpaceOf(type), name, (int)type.Pointee.Bytes, type.Pointee.Alignment);
        return new Value(type, [storage.Address]);
    }

    public PointerType TypeOf(Value pointer) =>
        pointer is { Type: PointerType type, Buffers: [] }
            ? type
            : throw here.At.Damaged($"it takes a pointer, and not {pointer.Type.Name}");

    /// <summary>Global addresses are final at once. The others wait for the layout.</summary>
    public Expr AddressOf(Value pointer, long offset = 0)
    {
        var address = (pointer.Parts[0] + Constant.Of(offset)).Folded();
        return SpaceOf(TypeOf(pointer)) == Space.Global ? GenericPointers.InGlobal(address) : address;
    }

    public Value Variable()
    {
        var type = here.ResultType is PointerType { Storage: StorageClass.Function } local
            ? local
            : throw here.At.Damaged("a function's variable must be of the Function class");
        var pointer = Allocate(type, here.Module.Annotations.NameOf(here.At[1]) ?? "local", out _);
        if (here.At.Count > 3)
        {
            Store(pointer, here.OperandOrLargeZero(3), here.At.Count);
        }

        return pointer;
    }

    public Value Chain()
    {
        var (pointer, next) = (here.Operand(2), 3);
        if (!pointer.Buffers.IsEmpty)
        {
            var index = here.Integer(next++, ScalarType.I32);
            pointer = pointer.Buffers[0] with
            {
                Parts = [Composites.Pick(here, pointer.Buffers.Select(buffer => buffer.Parts[0]), index)],
                BufferBytes = Composites.Pick(here, pointer.Buffers.Select(buffer => buffer.BufferBytes!), index),
            };
        }

        var start = TypeOf(pointer);
        var (type, address, qualifiers) = (
            start.Pointee,
            pointer.Parts[0],
            pointer.Qualifiers | here.Module.Annotations.QualifiersOf(here.At[1])
        );
        if (here.At.Op is Op.PtrAccessChain or Op.InBoundsPtrAccessChain)
        {
            address += here.Integer(next++, ScalarType.I64) * Constant.Of(start.Stride ?? type.Bytes);
        }

        for (; next < here.At.Count; next++)
        {
            if (type is SequenceType sequence)
            {
                (type, address) = (
                    sequence.Element,
                    address + (here.Integer(next, ScalarType.I64) * Constant.Of(sequence.Stride))
                );
            }
            else
            {
                var member = type.At(here.Literal(next))
                    ?? throw here.At.Damaged($"{type.Name} has no member {here.Literal(next)}");
                (type, address, qualifiers) = (
                    member.Type,
                    address + Constant.Of(member.Offset),
                    qualifiers | member.Qualifiers
                );
            }
        }

        // The declared result lacks the layout of a matrix, which the way here has given.
        return new Value(
            new PointerType(start.Storage, type) { Stride = (here.ResultType as PointerType)?.Stride },
            [here.Hold(address)]
        )
        {
            Qualifiers = qualifiers,
            BufferBytes = type == start.Pointee ? pointer.BufferBytes : null,
        };
    }

    public Value ArrayLength()
    {
        var pointer = here.Operand(2);
        if (TypeOf(pointer).Pointee.At(here.At[3]) is not { Type: SequenceType { Count: 0, Stride: > 0 } array } member)
        {
            throw here.At.Damaged($"member {here.At[3]} is not an array of open length");
        }

        var bytes = pointer.BufferBytes
            ?? throw here.At.Unsupported("the length of an array that is not reached straight from its buffer");
        return here.Result([
            (bytes.Apply(BinaryOp.MaxUnsigned, (int)member.Offset) - (int)member.Offset).DivUnsigned((int)array.Stride),
        ]);
    }

    /// <param name="operands">The index at which the instruction's memory operands would start.</param>
    public List<Expr> Load(Value pointer, int operands) =>
        [
            .. here.LeavesOf(TypeOf(pointer).Pointee)
                .Select(leaf =>
                {
                    var target = new Variable(leaf.Number.Stored, "loaded");
                    here.Code.Add(
                        new Load(
                            target,
                            AddressOf(pointer, leaf.Offset),
                            AccessTo(pointer, leaf, operands),
                            NarrowBytes(leaf)
                        )
                    );
                    return leaf.Number.FromStored(here.Code, target);
                }),
        ];

    public void Store(Value pointer, Value value, int operands)
    {
        if (value.IsLargeZero)
        {
            Clear(pointer, 0, 1);
            return;
        }

        var type = TypeOf(pointer).Pointee;
        foreach (var (leaf, part) in here.LeavesOf(type).Zip(here.Checked(type, value).Parts))
        {
            here.Code.Add(
                new Store(
                    AddressOf(pointer, leaf.Offset),
                    leaf.Number.ToStored(here.Code, part),
                    AccessTo(pointer, leaf, operands),
                    NarrowBytes(leaf)
                )
            );
        }
    }

    public void Store(Value pointer, IEnumerable<Expr> parts) =>
        Store(pointer, new Value(TypeOf(pointer).Pointee, [.. parts.Select(here.Hold)]), here.At.Count);

    /// <summary>With one set of memory operands, it serves both sides.</summary>
    public void Copy()
    {
        var second = ReadOperands(2).End;
        var parts = Load(here.Operand(1), second < here.At.Count ? second : 2);
        Store(here.Operand(0), new Value(TypeOf(here.Operand(0)).Pointee, [.. parts]), 2);
    }

    /// <summary>Zeroes every word from the first on, in steps.</summary>
    public void Clear(Value pointer, Expr first, int step) =>
        here.Code.For("word", first, (int)((TypeOf(pointer).Pointee.Bytes + 3) / 4), step, word =>
        {
            var address = pointer.Parts[0] + (word.ConvertTo(ScalarType.I64, ConversionKind.Signed) * Constant.Of(4L));
            here.Code.Store(AddressOf(pointer with { Parts = [address] }), 0, new Access(SpaceOf(TypeOf(pointer))));
        });

    private static int NarrowBytes(Leaf leaf) => leaf.Number.Bits < 32 ? leaf.Number.Bits / 8 : 0;

    private static VectorPart? PartOf(SpirvType type, Leaf leaf) =>
        type is SequenceType { Kind: SequenceKind.Vector, Bytes: <= byte.MaxValue } vector
        && vector.Stride == leaf.Number.Bits / 8
            ? new VectorPart((byte)leaf.Offset, (byte)vector.Bytes, (byte)vector.Stride)
            : null;

    private Access AccessTo(Value pointer, Leaf leaf, int operands)
    {
        var (space, qualifiers) = (SpaceOf(TypeOf(pointer)), pointer.Qualifiers | leaf.Qualifiers);
        if (space == Space.Private)
        {
            return Access.Private;
        }

        // Shaders poll volatile flags as CUDA does, and compilers treat them alike.
        var (mask, scope, _) = ReadOperands(operands);
        if (mask.HasFlag(MemoryOperands.Volatile) || qualifiers.HasFlag(Qualifiers.Volatile))
        {
            return new Access(space, Order.Relaxed, space == Space.Shared ? Scope.Block : Scope.Device, Volatile: true)
            {
                Vector = PartOf(TypeOf(pointer).Pointee, leaf),
            };
        }

        var isCoherent = here.Module.HasVulkanModel
            ? mask.HasFlag(MemoryOperands.NonPrivatePointer) && (scope >= Scope.Device || FencesCarryWrites)
            : qualifiers.HasFlag(Qualifiers.Coherent);
        return new Access(space)
        {
            Incoherent = space == Space.Global && !isCoherent,
            ReadOnly = space == Space.Global && qualifiers.HasFlag(Qualifiers.ReadOnly | Qualifiers.Restrict),
        };
    }

    /// <returns>The mask, the scope to which the access makes itself available or visible, and the index after the operands.</returns>
    private (MemoryOperands Mask, Scope? Scope, int End) ReadOperands(int index)
    {
        if (index >= here.At.Count)
        {
            return (MemoryOperands.None, null, index);
        }

        var mask = (MemoryOperands)here.At[index++];
        index += mask.HasFlag(MemoryOperands.Aligned) ? 1 : 0;
        var available = mask.HasFlag(MemoryOperands.MakePointerAvailable) ? Ordering.ScopeAt(here, index++) : null;
        var visible = mask.HasFlag(MemoryOperands.MakePointerVisible) ? Ordering.ScopeAt(here, index++) : null;
        return (mask, available ?? visible, index);
    }
}
