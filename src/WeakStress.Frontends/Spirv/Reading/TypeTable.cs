using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>Reads type declarations, and works their layout decorations into them.</summary>
internal sealed class TypeTable(Annotations annotations)
{
    private const int MaxDepth = 64;
    private const int MaxBytes = 1 << 30;

    private readonly Dictionary<uint, SpirvType> types = [];

    public static bool Declares(Op op) => op is >= Op.TypeVoid and <= Op.TypeForwardPointer;

    public SpirvType Get(Instruction at, int operand) =>
        types.GetValueOrDefault(at[operand]) ?? throw at.Damaged($"%{at[operand]} is not a type");

    /// <param name="number">The value of the constant that an operand names.</param>
    public void Read(Instruction at, Func<int, uint> number)
    {
        if (at.Op == Op.TypePointer && types.GetValueOrDefault(at[0]) is PointerType { Pointee: OpaqueType } forward)
        {
            forward.Pointee = Get(at, 2);
            return;
        }

        var stride = annotations.Find(Decoration.ArrayStride, at[0]);
        SpirvType type = at.Op switch
        {
            Op.TypeBool => NumberType.Bool,
            Op.TypeInt when at[1] is 8 or 16 or 32 or 64 => new NumberType(
                at[2] == 0 ? NumberKind.Unsigned : NumberKind.Signed,
                (int)at[1]
            ),
            Op.TypeFloat when at.Count > 2 => throw at.Unsupported("a float encoding other than IEEE 754's"),
            Op.TypeFloat when at[1] is 16 or 32 or 64 => new NumberType(NumberKind.Float, (int)at[1]),
            Op.TypeInt or Op.TypeFloat => throw at.Damaged($"no number has {at[1]} bits"),
            Op.TypeVector when Get(at, 1) is NumberType component && at[2] is >= 2 and <= 4 => Sequence(
                at,
                SequenceKind.Vector,
                component,
                at[2],
                null
            ),
            Op.TypeMatrix
                when Get(at, 1) is SequenceType { Kind: SequenceKind.Vector, Component.IsFloat: true } column
                    && at[2] is >= 2 and <= 4 => Sequence(at, SequenceKind.Matrix, column, at[2], null),
            Op.TypeVector or Op.TypeMatrix => throw at.Damaged(
                "a vector has 2 to 4 numbers, and a matrix 2 to 4 vectors of floats"
            ),
            Op.TypeArray => Sequence(
                at,
                SequenceKind.Array,
                Get(at, 1),
                number(2) is > 0 and var count ? count : throw at.Damaged("the array has no elements"),
                stride
            ),
            Op.TypeRuntimeArray => Sequence(at, SequenceKind.Array, Get(at, 1), 0, stride),
            Op.TypeStruct => Struct(at),
            Op.TypePointer => new PointerType((StorageClass)at[1], Get(at, 2)) { Stride = stride },
            Op.TypeForwardPointer => new PointerType((StorageClass)at[1], new OpaqueType("undeclared"))
            {
                Stride = stride,
            },
            _ => new OpaqueType(at.Op.ToString()["Type".Length..].ToLowerInvariant()),
        };
        if (!types.TryAdd(at[0], Limited(at, type)))
        {
            throw at.Damaged($"%{at[0]} is defined twice");
        }
    }

    private static SpirvType Limited(Instruction at, SpirvType type) =>
        type.Depth > MaxDepth ? throw at.Unsupported($"a type that nests more than {MaxDepth} deep")
        : Math.Max(type.Bytes, type.LeafCount) > MaxBytes
            ? throw at.Unsupported($"a type of more than {MaxBytes:N0} bytes")
        : type;

    private static SpirvType Sequence(Instruction at, SequenceKind kind, SpirvType element, long count, long? stride) =>
        stride is 0 or > MaxBytes || stride % element.Alignment is > 0
            ? throw at.Damaged($"a stride of {stride} does not suit {element.Name}")
            : Limited(at, new SequenceType(kind, element, count, stride ?? element.Bytes));

    /// <summary>A matrix's layout is said by the struct that holds it, or holds an array of it.</summary>
    private static SpirvType WithMatrixLayout(Instruction at, SpirvType type, long stride, bool isRowMajor) =>
        type switch
        {
            SequenceType { Kind: SequenceKind.Array } array => Sequence(
                at,
                array.Kind,
                WithMatrixLayout(at, array.Element, stride, isRowMajor),
                array.Count,
                array.Stride
            ),
            SequenceType { Kind: SequenceKind.Matrix, Element: SequenceType column } matrix => isRowMajor
                ? Sequence(
                    at,
                    matrix.Kind,
                    Sequence(at, column.Kind, column.Element, column.Count, stride),
                    matrix.Count,
                    column.Element.Bytes
                )
                : Sequence(at, matrix.Kind, column, matrix.Count, stride),
            _ => type,
        };

    private StructType Struct(Instruction at)
    {
        var (id, end, leaves) = (at[0], 0L, 0L);
        var members = ImmutableArray.CreateBuilder<Member>();
        for (var index = 0; index < at.Count - 1; index++)
        {
            var type = Get(at, index + 1);
            if (annotations.Find(Decoration.MatrixStride, id, index) is { } stride)
            {
                type = WithMatrixLayout(at, type, stride, annotations.Has(Decoration.RowMajor, id, index));
            }

            var offset = annotations.Find(Decoration.Offset, id, index)
                ?? (end + type.Alignment - 1) / type.Alignment * type.Alignment;
            members.Add(
                offset % type.Alignment == 0
                    ? new Member(
                        type,
                        offset,
                        leaves,
                        annotations.QualifiersOf(id, index),
                        annotations.NameOf(id, index) ?? $"member{index}"
                    )
                    : throw at.Damaged($"member {index} is not aligned: its offset is {offset}")
            );
            (end, leaves) = (offset + type.Bytes, leaves + type.LeafCount);
        }

        return new StructType(annotations.NameOf(id) ?? "struct", members.DrainToImmutable())
        {
            IsBlock = annotations.Has(Decoration.Block, id),
            IsBufferBlock = annotations.Has(Decoration.BufferBlock, id),
        };
    }
}
