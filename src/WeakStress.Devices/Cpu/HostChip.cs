using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;

namespace WeakStress.Devices.Cpu;

/// <summary>What can be learnt about the processor with nothing installed.</summary>
internal static class HostChip
{
    private const string CacheFolder = "/sys/devices/system/cpu/cpu0/cache";
    private const uint FirstBrandLeaf = 0x8000_0002;

    public static string Name() =>
        Brand() is { Length: > 0 } brand ? brand : $"{RuntimeInformation.ProcessArchitecture} processor";

    /// <summary>The size of the largest cache, where the system tells.</summary>
    public static int? CacheBytes()
    {
        try
        {
            return Directory
                .EnumerateDirectories(CacheFolder, "index*")
                .Select(folder => File.ReadAllText(Path.Combine(folder, "size")).Trim())
                .Select(size =>
                    size.EndsWith('K') && int.TryParse(size[..^1], out var kilobytes)
                        ? Math.Min(kilobytes, 1 << 20) * 1024
                        : (int?)null
                )
                .Max();
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }

    private static string? Brand()
    {
        if (!X86Base.IsSupported || (uint)X86Base.CpuId(int.MinValue, 0).Eax < FirstBrandLeaf + 2)
        {
            return null;
        }

        int[] words =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(leaf => X86Base.CpuId((int)(FirstBrandLeaf + leaf), 0))
                .SelectMany(part => new[] { part.Eax, part.Ebx, part.Ecx, part.Edx }),
        ];
        return Encoding.ASCII.GetString(MemoryMarshal.AsBytes(words.AsSpan())).Trim('\0', ' ');
    }
}
