using System.Buffers.Binary;
using System.Text;
using WeakStress.Base;
using WeakStress.Programs.Binaries;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Cuda;

/// <summary>Code as a program hands it over: a fat binary, a cubin or PTX.</summary>
/// <param name="Owner">The file that holds it, for messages.</param>
internal sealed record ModuleImage(byte[] Bytes, string Owner)
{
    private const int LinkedWrapper = 2;
    private const int MostLinked = 1 << 14;

    public IEnumerable<int> Targets =>
        IsFatBinary(Bytes) ? new FatBinary(Bytes, Owner).Targets
        : PtxFor(0) is { } text ? [PtxLinker.TargetOf(text)]
        : [];

    /// <summary>Whatever lies at an address. nvcc's wrapper of a linked program lists the separately compiled modules, which alone have PTX.</summary>
    /// <exception cref="InputException">It is damaged.</exception>
    public static List<ModuleImage> ReadAll(RemoteProcess process, long address, bool isRegistered = false)
    {
        var owner =
            process.FileAt(address) is { } file && !file.StartsWith("/memfd:", StringComparison.Ordinal)
                ? file
                : process.Program;
        try
        {
            if (!isRegistered && process.Read<uint>(address) != FatBinary.WrapperMagic)
            {
                return [new ModuleImage(Read(process, address, owner), owner)];
            }

            var wrapper = process.ReadArray<long>(address, 3);
            var linked =
                (int)(wrapper[0] >> 32) == LinkedWrapper && wrapper[2] != 0
                    ? Enumerable
                        .Range(0, MostLinked)
                        .Select(index => process.Read<long>(wrapper[2] + (index * sizeof(long))))
                        .TakeWhile(each => each != 0)
                    : [wrapper[1]];
            return
            [
                .. linked.Select(each => new ModuleImage(
                    process.Read(each, FatBinary.LengthOf(process.Read(each, FatBinary.HeaderBytes), owner)),
                    owner
                )),
            ];
        }
        catch (BadAddressException error) when (process.IsAlive)
        {
            throw new InputException(new Site(owner, 0), $"a module in it is damaged: {error.Message}");
        }
    }

    public string? PtxFor(int capability)
    {
        if (IsFatBinary(Bytes))
        {
            return new FatBinary(Bytes, Owner).PtxFor(capability);
        }

        return ElfFile.Starts(Bytes) ? Cubin.PtxOf(Bytes) : Encoding.UTF8.GetString(Bytes).TrimEnd('\0');
    }

    private static bool IsFatBinary(ReadOnlySpan<byte> bytes) =>
        BinaryPrimitives.TryReadUInt32LittleEndian(bytes, out var magic) && magic == FatBinary.Magic;

    private static byte[] Read(RemoteProcess process, long address, string owner)
    {
        var start = process.Read(address, sizeof(long));
        if (IsFatBinary(start))
        {
            return process.Read(address, FatBinary.LengthOf(process.Read(address, FatBinary.HeaderBytes), owner));
        }

        return ElfFile.Starts(start)
            ? process.Read(address, ElfFile.LengthOf(process.Read(address, ElfFile.HeaderBytes)))
            : Encoding.UTF8.GetBytes(process.ReadText(address));
    }
}
