using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Applications;

/// <summary>Reads NumPy's array files, of format 1 to 3, as a flat array in row order.</summary>
internal static partial class NpyFile
{
    /// <exception cref="InputException">The file is unreadable, damaged, or holds something other than numbers.</exception>
    public static Entry.Data Read(string path)
    {
        var bytes = SourceText.ReadBytes(path, ApplicationPlan.MaxBytes);
        if (
            bytes is not [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y', >= 1 and <= 3, _, _, _, _, _, ..]
        )
        {
            throw Refusal("this is not a .npy file: write it with numpy.save");
        }

        var (headerStart, headerBytes) =
            bytes[6] == 1
                ? (10, BinaryPrimitives.ReadUInt16LittleEndian(bytes.AsSpan(8)))
                : (12, BinaryPrimitives.ReadUInt32LittleEndian(bytes.AsSpan(8)));
        var header =
            headerBytes <= bytes.Length - headerStart
                ? Encoding.UTF8.GetString(bytes, headerStart, (int)headerBytes)
                : throw Refusal("the file ends within its header");
        var (descr, shape) = (Descr().Match(header), Shape().Match(header));
        var kind = descr.Groups["kind"].Value switch
        {
            "f" => NumberKind.Float,
            "i" => NumberKind.Signed,
            _ => NumberKind.Unsigned,
        };
        var type = descr.Success ? new ElementType(kind, descr.Groups["bytes"].Value[0] - '0') : null;
        if (type is null || !ElementType.All.Contains(type) || !shape.Success)
        {
            throw Refusal("the array must hold plain integers, floats or booleans");
        }

        var sizes = shape
            .Groups["size"]
            .Captures.Select(size => double.Parse(size.Value, CultureInfo.InvariantCulture))
            .ToList();
        var data = bytes.AsMemory(headerStart + (int)headerBytes);
        var promised = sizes.Aggregate((double)type.Bytes, (product, size) => product * size);
        if (promised != data.Length)
        {
            throw Refusal($"its header promises {promised:N0} bytes of data, but it holds {data.Length:N0}");
        }

        if (FortranOrder().IsMatch(header) && sizes.Count(size => size > 1) > 1)
        {
            throw Refusal("the array is in Fortran order: save numpy.ascontiguousarray(a), or a.ravel(order=\"F\")");
        }

        for (var offset = 0; descr.Groups["order"].Value == ">" && offset < data.Length; offset += type.Bytes)
        {
            data.Span.Slice(offset, type.Bytes).Reverse();
        }

        return new Entry.Data(type, data);

        InputException Refusal(string cause) => new(new Site(path, 0), cause);
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"](?<order>[<>|=]?)(?<kind>[fiub])(?<bytes>[1248])['"]""")]
    private static partial Regex Descr();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*(?<size>[0-9]{1,19})L?\s*,?)*\s*\)""")]
    private static partial Regex Shape();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*True""")]
    private static partial Regex FortranOrder();
}
