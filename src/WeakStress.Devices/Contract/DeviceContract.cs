using WeakStress.Base;
using WeakStress.Ir;
using static WeakStress.Ir.ScalarType;

namespace WeakStress.Devices.Contract;

internal enum CheckStatus
{
    Passed,
    Failed,

    /// <summary>The device refused the kernel by name, which the contract allows.</summary>
    Unsupported,
}

internal sealed record CheckResult(string Name, CheckStatus Status, string? Detail = null);

/// <param name="FindFault">Gives what the device got wrong, or null.</param>
internal sealed record ContractCheck(string Name, Func<IDevice, string?> FindFault)
{
    public CheckResult Run(IDevice device)
    {
        try
        {
            return FindFault(device) is { } fault
                ? new CheckResult(Name, CheckStatus.Failed, fault)
                : new CheckResult(Name, CheckStatus.Passed);
        }
        catch (UnsupportedException refusal)
        {
            return new CheckResult(Name, CheckStatus.Unsupported, refusal.Feature);
        }
        catch (DeviceException failure)
        {
            return new CheckResult(Name, CheckStatus.Failed, failure.Message);
        }
    }
}

/// <summary>One suite for every device: each must give kernels the meaning that the kernel language does, or refuse them by name.</summary>
internal static class DeviceContract
{
    public const int UsualSeed = 1;

    public static ImmutableArray<ContractCheck> Checks { get; } = ChecksFor(UsualSeed);

    /// <summary>Each check runs as it is asked for.</summary>
    public static IEnumerable<CheckResult> Run(IDevice device) => Checks.Select(check => check.Run(device));

    /// <param name="seed">Decides the random kernels.</param>
    public static ImmutableArray<ContractCheck> ChecksFor(int seed) =>
        [
            new("jobs and faults", JobChecks.Check),
            new("addresses and allocations", AllocationChecks.Check),
            .. ForEachType("arithmetic", 25, 16, ArithmeticProbes.Operators),
            Check("f32 conversions", 4, 5, probe => ArithmeticProbes.Conversions(probe, F32, I32)),
            Check("i64 conversions", 4, 5, probe => ArithmeticProbes.Conversions(probe, I64, I32, F32)),
            Check("f64 conversions", 4, 5, probe => ArithmeticProbes.Conversions(probe, F64, I32, F32, I64)),
            Check("f32 library", 7, 5, probe => ArithmeticProbes.Library(probe, F32)),
            Check("f64 library", 7, 5, probe => ArithmeticProbes.Library(probe, F64)),
            Check("control flow", 5, 24, BlockProbes.ControlFlow),
            Check("narrow accesses", 3, 32, probe => MemoryProbes.Widths(probe, wide: false)),
            Check("wide accesses", 3, 32, probe => MemoryProbes.Widths(probe, wide: true)),
            Check("barriers", 5, 64, probe => BlockProbes.Reduction(probe, returnEarly: false)),
            Check("returns before barriers", 5, 64, probe => BlockProbes.Reduction(probe, returnEarly: true)),
            Check("warp operations", 3, 80, BlockProbes.Warps),
            .. ForEachType("atomics", 8, 32, MemoryProbes.Atomics),
            Check("orders and fences", 12, 8, MemoryProbes.Ordering),
            .. Enumerable
                .Range(0, 3)
                .Select(index => unchecked(seed + index))
                .Select(each => Check($"random kernel {each}", 3, 40, probe => RandomProbe.Build(probe, each))),
        ];

    private static IEnumerable<ContractCheck> ForEachType(
        string name,
        int blocks,
        int blockSize,
        Action<Probe, ScalarType> build
    ) =>
        new[] { I32, I64, F32, F64 }.Select(type =>
            Check($"{type.ToString().ToLowerInvariant()} {name}", blocks, blockSize, probe => build(probe, type))
        );

    private static ContractCheck Check(string name, int blocks, int blockSize, Action<Probe> build) =>
        new(name, device =>
        {
            var probe = new Probe(name, blocks, blockSize);
            build(probe);
            return probe.Check(device);
        });
}
