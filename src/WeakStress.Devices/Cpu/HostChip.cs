using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;

namespace WeakStress.Devices.Cpu;

/// <summary>What can be learnt about the processor with nothing installed.</summary>
internal static class HostChip
{
    private const string CacheFolder = "/sys/devices/system/cpu/cpu0/cache";
    private const string ArmIdentityFile = "/sys/devices/system/cpu/cpu0/regs/identification/midr_el1";
    private const uint FirstBrandLeaf = 0x8000_0002;

    public static string Name() =>
        Brand() is { Length: > 0 } brand ? brand : $"{RuntimeInformation.ProcessArchitecture} processor";

    /// <summary>The design, as the maker numbers it; null where neither the processor nor the system tells.</summary>
    public static string? Model() => X86Base.IsSupported ? X86Model(X86Base.CpuId(1, 0).Eax) : ArmModel();

    /// <param name="signature">EAX of CPUID's leaf 1, whose extended fields count only in some families.</param>
    public static string X86Model(int signature)
    {
        var baseFamily = (signature >> 8) & 0xF;
        var family = baseFamily + (baseFamily == 0xF ? (signature >> 20) & 0xFF : 0);
        var extendedModel = baseFamily is 0x6 or 0xF ? (signature >> 16) & 0xF : 0;
        return $"family {family} model {(extendedModel << 4) | ((signature >> 4) & 0xF)}";
    }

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

    private static string? ArmModel()
    {
        try
        {
            var register = Convert.ToUInt64(File.ReadAllText(ArmIdentityFile).Trim(), 16);
            return $"implementer 0x{(register >> 24) & 0xFF:x2} part 0x{(register >> 4) & 0xFFF:x3}";
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException or FormatException)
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
