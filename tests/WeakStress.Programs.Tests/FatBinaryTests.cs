using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Programs.Binaries;

namespace WeakStress.Programs.Tests;

public sealed class FatBinaryTests
{
    /// <summary>12.9 compresses with LZ4, and 13 with zstd.</summary>
    [SkippableTheory]
    [InlineData(Samples.Cuda12)]
    [InlineData(Samples.Cuda13)]
    public void A_damaged_one_is_read_or_refused(string version)
    {
        var whole = File.ReadAllBytes(Samples.CudaAsGiven("lock.cu", version, "-fatbin", "-arch=sm_80", "-lineinfo"));
        Assert.Contains(".entry _Z3addPiS_", new FatBinary(whole, "lock").PtxFor(80));

        var random = new SeededRandom(1);
        var refused = Enumerable
            .Range(0, Mutation.Count(1500))
            .Count(_ =>
                IsRefused(() =>
                {
                    var binary = new FatBinary(Mutant(whole, random), "lock");
                    binary.PtxFor(random.Below(100));
                })
            );
        Assert.InRange(refused, 100, int.MaxValue);
    }

    [SkippableFact]
    public void A_damaged_program_is_read_or_refused()
    {
        var whole = File.ReadAllBytes(Samples.Cuda("lock.cu"));
        var random = new SeededRandom(2);
        var refused = Enumerable
            .Range(0, Mutation.Count(1500))
            .Count(_ => IsRefused(() => Rebuilding.Check("lock", new MemoryStream(Mutant(whole, random)))));
        Assert.InRange(refused, 1, int.MaxValue);
    }

    private static bool IsRefused(Action read)
    {
        var error = Record.Exception(read);
        Assert.True(error is null or InputException or DeviceException, error?.ToString());
        Assert.StartsWith("lock", error?.Message ?? "lock");
        return error is not null;
    }

    // Headers and tables lie at the two ends.
    private static byte[] Mutant(byte[] whole, SeededRandom random)
    {
        var bytes = random.Below(8) == 0 ? whole[..random.Between(1, whole.Length)] : [.. whole];
        for (var changes = random.Between(1, 6); changes > 0; changes--)
        {
            var reach = Math.Min(bytes.Length, random.Below(3) == 0 ? bytes.Length : 128 << random.Below(5));
            var place = random.Below(reach);
            bytes[random.Below(2) == 0 ? place : ^(place + 1)] = (byte)(
                random.Below(2) == 0 ? 0xFF : random.Below(256)
            );
        }

        return bytes;
    }
}
