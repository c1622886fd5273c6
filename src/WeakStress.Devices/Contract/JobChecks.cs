using System.Runtime.InteropServices;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Devices.Contract;

/// <summary>The order of a job's steps, memory from one job to the next, and faults.</summary>
internal static class JobChecks
{
    private const int Words = ReservedMemory.Bytes;

    /// <summary>What the device got wrong, or null.</summary>
    public static string? Check(IDevice device)
    {
        var k = new KernelBuilder();
        var digit = k.Parameter("digit");
        var at = Words + (Builtin.BlockIndex * 4);
        k.If(digit.Is(8), () => k.Add(new Fail(FaultKind.Assertion, "eight")));
        k.If(digit >= 8, () => k.Add(new Fail(FaultKind.OutOfFuel, "eight or more")));
        k.Store(at, (k.Load("number", at, Access.Global) * 10) + digit, Access.Global);
        using var append = device.Compile(k.Build("append a digit", blockSize: 1));

        var numbers = new byte[12];
        return Expect(
            "clears, uploads and launches in order",
            Appending(1, 2) with
            {
                Clears = [new(Words, 12)],
                Uploads = [new(Words + 4, BitConverter.GetBytes(7))],
            },
            "12 712 0, 2 launches"
        )
            ?? Expect("memory kept from the last job", Appending(3), "123 7123 0, 1 launches")
            ?? Expect(
                "the first fault ends the job after its launch",
                Appending(8, 4),
                "1238 71238 0, 1 launches, fault: eight"
            )
            ?? Expect(
                "another fault",
                Appending(9) with
                {
                    Clears = [new(Words + 4, 4)],
                },
                "12389 9 0, 1 launches, fault: eight or more"
            )
            ?? Expect(
                "a larger job, with no fault left over",
                Appending(5) with
                {
                    MemoryBytes = 1 << 20,
                    Clears = [new(Words, 12)],
                },
                "5 5 0, 1 launches"
            );

        Job Appending(params int[] digits) =>
            new(Words + numbers.Length, [.. digits.Select(value => new Launch(append, 2, [Constant.Of(value)]))])
            {
                Downloads = [new(Words, numbers)],
            };

        string? Expect(string what, Job job, string expected)
        {
            var result = device.Run(job);
            var actual =
                result.Status != JobStatus.Completed
                    ? result.Message
                    : $"{string.Join(' ', MemoryMarshal.Cast<byte, int>(numbers).ToArray())}, {result.LaunchTimes.Length} launches{(result.Fault is { } fault ? $", fault: {fault.Message}" : "")}";
            return actual == expected ? null : $"{what}: got \"{actual}\" instead of \"{expected}\"";
        }
    }
}
