using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>Reads NumPy's array files, of format 1 to 3, as a flat array in row order.</summary>
internal static partial class NpyFile
{
    private const int MaxHeaderBytes = 1 << 20;

    /// <exception cref="InputException">The file is unreadable, damaged, or holds something other than numbers.</exception>
    public static Entry.Data Read(string path)
    {
        try
        {
            using var file = File.OpenRead(path);
            return Read(file, cause => new InputException(new Site(path, 0), cause));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw SourceText.Unreadable(path, error);
        }
    }

    private static string ReadHeader(Stream file, Func<string, InputException> refusal)
    {
        if (
            Take(file, 8)
            is not [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y', >= 1 and <= 3 and var format, _]
        )
        {
            throw refusal("this is not a .npy file: write it with numpy.save");
        }

        var length =
            format == 1
                ? BinaryPrimitives.ReadUInt16LittleEndian(Part(2))
                : BinaryPrimitives.ReadUInt32LittleEndian(Part(4));
        return length <= MaxHeaderBytes
            ? Encoding.UTF8.GetString(Part((int)length))
            : throw refusal($"its header claims {length:N0} bytes, and the limit is {MaxHeaderBytes:N0}");

        byte[] Part(int bytes)
        {
            var part = Take(file, bytes);
            return part.Length == bytes ? part : throw refusal("the file ends within its header");
        }
    }

    /// <summary>Fewer where the file ends.</summary>
    private static byte[] Take(Stream file, int bytes)
    {
        var taken = new byte[bytes];
        return taken[..file.ReadAtLeast(taken, bytes, throwOnEndOfStream: false)];
    }

    private static Entry.Data Read(Stream file, Func<string, InputException> refusal)
    {
        var header = ReadHeader(file, refusal);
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
            throw refusal("the array must hold plain integers, floats or booleans");
        }

        var sizes = shape
            .Groups["size"]
            .Captures.Select(size => double.Parse(size.Value, CultureInfo.InvariantCulture))
            .ToList();

        var promised = sizes.Aggregate((double)type.Bytes, (product, size) => product * size);
        if (file.CanSeek && promised != file.Length - file.Position)
        {
            throw WrongSize(file.Length - file.Position);
        }

        if (promised > ApplicationPlan.MaxBytes)
        {
            throw refusal(
                $"its header promises {promised:N0} bytes of data, and the limit is {ApplicationPlan.MaxBytes:N0}"
            );
        }

        if (FortranOrder().IsMatch(header) && sizes.Count(size => size > 1) > 1)
        {
            throw refusal("the array is in Fortran order: save numpy.ascontiguousarray(a), or a.ravel(order=\"F\")");
        }

        var isBigEndian = descr.Groups["order"].Value == ">";
        var data = PiecedBytes.Filled((long)promised, (start, piece) =>
        {
            var read = file.ReadAtLeast(piece, piece.Length, throwOnEndOfStream: false);
            if (read < piece.Length)
            {
                throw WrongSize(start + read);
            }

            for (var offset = 0; isBigEndian && offset < piece.Length; offset += type.Bytes)
            {
                piece.Slice(offset, type.Bytes).Reverse();
            }
        });

        // A pipe has no length to check beforehand.
        return Take(file, 1) is []
            ? new Entry.Data(type, data)
            : throw refusal($"its header promises {promised:N0} bytes of data, but it holds more");

        InputException WrongSize(long held) =>
            refusal($"its header promises {promised:N0} bytes of data, but it holds {held:N0}");
    }

    [GeneratedRegex("""['"]descr['"]\s*:\s*['"](?<order>[<>|=]?)(?<kind>[fiub])(?<bytes>[1248])['"]""")]
    private static partial Regex Descr();

    [GeneratedRegex("""['"]shape['"]\s*:\s*\((?>\s*(?<size>[0-9]{1,19})L?\s*,?)*\s*\)""")]
    private static partial Regex Shape();

    [GeneratedRegex("""['"]fortran_order['"]\s*:\s*True""")]
    private static partial Regex FortranOrder();
}
