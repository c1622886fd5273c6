using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

/// <summary>64-bit addresses, scans, and a table of allocations that changes while the kernel stays the same.</summary>
internal static class AllocationChecks
{
    private const int Answers = ReservedMemory.Bytes;
    private const int Threads = 64;
    private const int Rounds = 2;
    private const int AccessBytes = 4;

    /// <summary>What the device got wrong, or null.</summary>
    public static string? Check(IDevice device)
    {
        var k = new KernelBuilder();
        var first = k.Parameter("first", ScalarType.I64);
        var answers = k.Parameter("answers", ScalarType.I64);
        k.For("round", 0, Rounds, round =>
        {
            var index = k.Let("index", (round * Threads) + Builtin.ThreadIndex);
            var holds = new IsAllocated(first.Plus(index), AccessBytes);
            k.Store(answers.Plus(index * 4), holds.Choose(1, 0), Access.Global);
        });
        using var ask = device.Compile(k.Build("look up allocations", Threads));

        // Only the table is read, so these need not lie in the job's memory.
        const long Far = (1L << 32) - 40;
        ImmutableArray<MemoryRange> several =
        [
            new(1000, 9),
            new(1009, 3),
            new(1020, 70),
            new(1100, 4),
            new(Far + 5, 80),
        ];
        return Ask(990, several)
            ?? Ask(Far, several)
            ?? Ask((1L << 32) + 990, several)
            ?? Ask(-60, several)
            ?? Ask(990, [new(1003, 50)])
            ?? Ask(0, []);

        string? Ask(long from, ImmutableArray<MemoryRange> allocations)
        {
            var range = new MemoryRange(Answers, 4 * Threads * Rounds);
            byte[] scanned = [];
            var result = device.Run(
                new Job(range.End, [new Launch(ask, 1, [Constant.Of(from), Constant.Of(range.Offset)])])
                {
                    Allocations = allocations,
                    Scans = [new Scan(range, (_, piece) => scanned = piece.ToArray())],
                }
            );
            if (result.Status != JobStatus.Completed || scanned.Length != range.Bytes)
            {
                return $"a lookup of allocations: {result.Message ?? "the scan did not show its range"}";
            }

            for (var index = 0; index < Threads * Rounds; index++)
            {
                var address = from + index;
                var expected = allocations.Any(each => address >= each.Offset && address + AccessBytes <= each.End);
                if (BitConverter.ToInt32(scanned, 4 * index) != (expected ? 1 : 0))
                {
                    return $"{AccessBytes} bytes at {address} count as {(expected ? "outside" : "inside")} the job's allocations";
                }
            }

            return null;
        }
    }
}
