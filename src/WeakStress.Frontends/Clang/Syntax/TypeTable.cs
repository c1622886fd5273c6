using ClangSharp.Interop;
using WeakStress.Ir;
using static ClangSharp.Interop.CXTypeKind;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Turns clang's types into ours, once each.</summary>
internal sealed unsafe class TypeTable(ParsedUnit unit)
{
    /// <summary>clang's number for OpenCL's local address space.</summary>
    private const uint LocalAddressSpace = 2;

    private readonly Dictionary<nint, CType> known = [];
    private readonly Dictionary<Node, RecordType> records = [];

    public CType this[CXType type]
    {
        get
        {
            var canonical = type.CanonicalType;
            var key = (nint)canonical.data[0];
            return known.TryGetValue(key, out var found) ? found : known[key] = Translate(canonical);
        }
    }

    public static bool IsInLocalSpace(CXType type) =>
        type.kind != CXType_Invalid && type.CanonicalType.AddressSpace == LocalAddressSpace;

    /// <summary>The type as manifests and findings see it.</summary>
    public static DataType Describe(CType type) => Describe(type, []);

    private static DataType Describe(CType type, ImmutableHashSet<RecordType> enclosing) =>
        type switch
        {
            { Bytes: < 0 or > int.MaxValue } => new DataType.Opaque(type.Name),
            NumberType number => new DataType.Number(type.Name, (int)type.Bytes, number.Kind),
            PointerType pointer => new DataType.Pointer(
                type.Name,
                Describe(pointer.Target, enclosing),
                pointer.IsToConst,
                pointer.IsToShared ? Space.Shared : Space.Global
            ),
            ArrayType array => new DataType.Array(type.Name, Describe(array.Element, enclosing), (int)array.Count),
            VectorType vector => new DataType.Array(
                type.Name,
                Describe(vector.Lane, enclosing),
                (int)(vector.Bytes / vector.Lane.Bytes)
            ),
            RecordType record when enclosing.Contains(record) => new DataType.Opaque(type.Name, (int)type.Bytes),
            RecordType record => SmallFloatTypes.Recognised(
                new DataType.Struct(type.Name, (int)type.Bytes, [.. FieldsOf(record, 0, enclosing.Add(record))])
            ),
            _ => new DataType.Opaque(type.Name),
        };

    private static IEnumerable<DataField> FieldsOf(
        RecordType record,
        long start,
        ImmutableHashSet<RecordType> enclosing
    ) =>
        record
            .Parts.Where(part => part.BitWidth == 0)
            .SelectMany(part =>
                part.Type is RecordType inner
                && (part.Field is null || inner.Declaration.Cursor.IsAnonymousStructOrUnion)
                    ? FieldsOf(inner, start + part.Offset, enclosing)
                    : [new DataField(record.NameOf(part), (int)(start + part.Offset), Describe(part.Type, enclosing))]
            );

    private CType Translate(CXType type)
    {
        var name = type.kind == CXType_Invalid ? "an invalid type" : type.UnqualifiedType.Spelling.Take();
        return type.kind switch
        {
            CXType_Void => VoidType.Instance,
            CXType_Bool => NumberType.Bool,
            CXType_Char_S
            or CXType_SChar
            or CXType_WChar
            or CXType_Short
            or CXType_Int
            or CXType_Long
            or CXType_LongLong => new NumberType(name, (int)type.SizeOf, NumberKind.Signed),
            CXType_Char_U
            or CXType_UChar
            or CXType_Char16
            or CXType_Char32
            or CXType_UShort
            or CXType_UInt
            or CXType_ULong
            or CXType_ULongLong => new NumberType(name, (int)type.SizeOf, NumberKind.Unsigned),
            CXType_Half or CXType_Float16 => NumberType.Half,
            CXType_Float => NumberType.Float,
            CXType_Double or CXType_LongDouble => NumberType.Double,
            CXType_Enum => this[type.Declaration.EnumDecl_IntegerType],
            CXType_Atomic => this[type.ValueType],
            CXType_NullPtr => PointerType.To(VoidType.Instance),
            CXType_OCLEvent => NumberType.Long,
            CXType_Pointer => Pointer(name, type.PointeeType, type.PointeeType),
            CXType_LValueReference or CXType_RValueReference => new PointerType(name, this[type.PointeeType])
            {
                IsReference = true,
            },
            CXType_ConstantArray or CXType_IncompleteArray => new ArrayType(
                name,
                this[type.ArrayElementType],
                Math.Max(type.ArraySize, 0),
                Pointer($"{this[type.ArrayElementType].Name} *", type.ArrayElementType, type)
            ),
            CXType_ExtVector or CXType_Vector => new VectorType(
                name,
                this[type.ElementType],
                (int)type.NumElements,
                type.SizeOf
            ),
            CXType_FunctionProto or CXType_FunctionNoProto => new FunctionType(name),
            CXType_Record => Record(name, type),
            _ => new ForeignType(name),
        };
    }

    private PointerType Pointer(string name, CXType target, CXType qualifiers) =>
        new(name, this[target])
        {
            IsToConst = qualifiers.IsConstQualified,
            IsToVolatile = qualifiers.IsVolatileQualified,
            IsToShared = IsInLocalSpace(qualifiers),
        };

    private RecordType Record(string name, CXType type)
    {
        var declared = unit.NodeOf(type.Declaration)!;
        var declaration = declared.Definition ?? declared;
        var isSound = !declaration.Cursor.IsInvalidDeclaration;
        return records.TryGetValue(declaration, out var found)
            ? found
            : records[declaration] = new RecordType(
                name,
                isSound ? type.SizeOf : -1,
                isSound ? (int)type.AlignOf : 1,
                declaration
            );
    }
}
