using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>A number or pointer inside a struct.</summary>
internal readonly record struct Scalar(int Offset, ElementType Type, bool IsPointer);

/// <summary>The numbers that a struct or an array is made of. Padding and bit-fields belong to none.</summary>
internal sealed class RecordLayout(DataType type)
{
    public int Bytes => type.Bytes;

    /// <summary>In the order of their declarations. Those of a union's members overlap.</summary>
    public IEnumerable<Scalar> Scalars => ScalarsOf(type, 0);

    public static IEnumerable<Scalar> ScalarsOf(DataType type, int start) =>
        type switch
        {
            DataType.Number number => [new Scalar(start, ElementType.Of(number), IsPointer: false)],
            DataType.Pointer => [new Scalar(start, ElementType.Address, IsPointer: true)],
            DataType.Array array => Enumerable
                .Range(0, array.Count)
                .SelectMany(index => ScalarsOf(array.Element, start + (index * array.Element.Bytes))),
            DataType.Struct record => record.Fields.SelectMany(field => ScalarsOf(field.Type, start + field.Offset)),
            _ => [],
        };

    /// <summary>The number that holds a byte of an array of these records, and where it starts. Null for padding.</summary>
    public (long Start, ElementType Type)? At(long offset)
    {
        var within = (int)(offset % Bytes);
        return Find(type, within) is var (back, number) ? (offset - back, number) : null;
    }

    /// <summary>The records in the order of their fields' values.</summary>
    public byte[] Sorted(byte[] records)
    {
        var scalars = Scalars.ToList();
        var starts = Enumerable.Range(0, records.Length / Bytes).Select(index => index * Bytes);
        return [.. starts.Order(Comparer<int>.Create(Compare)).SelectMany(start => records[start..(start + Bytes)])];

        int Compare(int left, int right) =>
            scalars.Select(scalar => CompareAt(scalar, left, right)).FirstOrDefault(order => order != 0);

        int CompareAt(Scalar scalar, int left, int right)
        {
            var one = records.AsSpan(left + scalar.Offset);
            var other = records.AsSpan(right + scalar.Offset);
            return scalar.Type.IsFloat
                ? scalar.Type.ReadReal(one).CompareTo(scalar.Type.ReadReal(other))
                : scalar.Type.ReadWhole(one).CompareTo(scalar.Type.ReadWhole(other));
        }
    }

    private static (int Back, ElementType Type)? Find(DataType type, int offset) =>
        type switch
        {
            _ when offset < 0 || offset >= type.Bytes => null,
            DataType.Number number => (offset, ElementType.Of(number)),
            DataType.Pointer => (offset, ElementType.Address),
            DataType.Array array => Find(array.Element, offset % array.Element.Bytes),
            DataType.Struct record => record
                .Fields.Select(field => Find(field.Type, offset - field.Offset))
                .FirstOrDefault(found => found is not null),
            _ => null,
        };
}
