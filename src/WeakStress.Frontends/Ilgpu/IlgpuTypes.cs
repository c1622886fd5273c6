using System.Reflection;
using ILGPU;
using WeakStress.Base;

namespace WeakStress.Frontends.Ilgpu;

/// <summary>How ILGPU lays out a kernel's arguments: fields in order, each at its own alignment, and a view as a pointer and a length.</summary>
internal static class IlgpuTypes
{
    private static readonly DataType.Number Length = new("long", 8, NumberKind.Signed);

    /// <param name="compiled">The type in the PTX, which checks the size.</param>
    public static DataType OfParameter(Type type, DataType compiled, Site site) =>
        Of(type, site) switch
        {
            var same when same.Bytes == compiled.Bytes => same,
            DataType.Number { Kind: not NumberKind.Float } narrow when narrow.Bytes < compiled.Bytes => narrow with
            {
                Bytes = compiled.Bytes,
            },
            _ => throw new UnsupportedException(
                $"a parameter of the type {type.Name}, whose layout is not known",
                site
            ),
        };

    /// <summary>Null unless the type is an ArrayView.</summary>
    public static Type? ViewedBy(Type type) =>
        type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ArrayView<>)
            ? type.GenericTypeArguments[0]
            : null;

    /// <summary>In the order of their declarations. A property's own field has the property's name.</summary>
    public static IEnumerable<(string Name, FieldInfo Field)> FieldsOf(Type type) =>
        type.GetFields(BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
            .OrderBy(field => field.MetadataToken)
            .Select(field => (field.Name.TrimStart('<').Split('>')[0], field));

    /// <summary>Null unless the type is a number or an enum.</summary>
    public static DataType.Number? NumberOf(Type type) =>
        Type.GetTypeCode(type) switch
        {
            TypeCode.Boolean => new(type.Name, 1, NumberKind.Bool),
            TypeCode.SByte => new(type.Name, 1, NumberKind.Signed),
            TypeCode.Byte => new(type.Name, 1, NumberKind.Unsigned),
            TypeCode.Int16 => new(type.Name, 2, NumberKind.Signed),
            TypeCode.UInt16 or TypeCode.Char => new(type.Name, 2, NumberKind.Unsigned),
            TypeCode.Int32 => new(type.Name, 4, NumberKind.Signed),
            TypeCode.UInt32 => new(type.Name, 4, NumberKind.Unsigned),
            TypeCode.Int64 => new(type.Name, 8, NumberKind.Signed),
            TypeCode.UInt64 => new(type.Name, 8, NumberKind.Unsigned),
            TypeCode.Single => new(type.Name, 4, NumberKind.Float),
            TypeCode.Double => new(type.Name, 8, NumberKind.Float),
            _ => null,
        };

    private static DataType Of(Type type, Site site)
    {
        if (NumberOf(type) is { } number)
        {
            return number;
        }

        if (ViewedBy(type) is { } element)
        {
            var pointer = new DataType.Pointer(
                $"{element.Name}*",
                NumberOf(element) ?? (DataType)new DataType.Opaque(element.Name)
            );
            return new DataType.Struct(
                $"ArrayView<{element.Name}>",
                16,
                [new DataField("Start", 0, pointer), new DataField("Length", 8, Length)]
            );
        }

        if (
            !type.IsValueType
            || type.IsPrimitive
            || type.IsExplicitLayout
            || type.StructLayoutAttribute is { Pack: > 0 and < 8 }
        )
        {
            throw new UnsupportedException($"a parameter that holds a {type.Name}, whose layout is not known", site);
        }

        var (fields, end) = (new List<DataField>(), 0);
        foreach (var (name, field) in FieldsOf(type))
        {
            var inner = Of(field.FieldType, site);
            fields.Add(new DataField(name, RoundUp(end, AlignmentOf(inner)), inner));
            end = fields[^1].Offset + inner.Bytes;
        }

        var laidOut = new DataType.Struct(type.Name, Math.Max(end, 1), [.. fields]);
        return laidOut with { Bytes = RoundUp(laidOut.Bytes, AlignmentOf(laidOut)) };
    }

    private static int AlignmentOf(DataType type) =>
        type is DataType.Struct record
            ? record.Fields.Select(field => AlignmentOf(field.Type)).DefaultIfEmpty(1).Max()
            : type.Bytes;

    private static int RoundUp(int value, int multiple) => (value + multiple - 1) / multiple * multiple;
}
