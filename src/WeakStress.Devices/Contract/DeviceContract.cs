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
/// <param name="Concerns">Whether a failure casts doubt on a kernel's results.</param>
internal sealed record ContractCheck(
    string Name,
    Func<IDevice, string?> FindFault,
    Func<ICompiledKernel, bool> Concerns
)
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
            new("jobs and faults", JobChecks.Check, Concerns.Every),
            new("long loops", LoopCheck.Check, Concerns.Every),
            new("addresses and allocations", AllocationChecks.Check, Concerns.WideAddresses),
            .. ForEachType("arithmetic", 25, 16, Concerns.Values, ArithmeticProbes.Operators),
            Check("f32 conversions", 4, 5, Concerns.Conversions(F32), probe =>
                ArithmeticProbes.Conversions(probe, F32, I32)
            ),
            Check("i64 conversions", 4, 5, Concerns.Conversions(I64), probe =>
                ArithmeticProbes.Conversions(probe, I64, I32, F32)
            ),
            Check("f64 conversions", 4, 5, Concerns.Conversions(F64), probe =>
                ArithmeticProbes.Conversions(probe, F64, I32, F32, I64)
            ),
            Check("f32 library", 7, 5, Concerns.Library(F32), probe => ArithmeticProbes.Library(probe, F32)),
            Check("f64 library", 7, 5, Concerns.Library(F64), probe => ArithmeticProbes.Library(probe, F64)),
            Check("control flow", 5, 24, Concerns.Every, BlockProbes.ControlFlow),
            Check("narrow accesses", 3, 32, Concerns.NarrowAccesses, probe => MemoryProbes.Widths(probe, wide: false)),
            Check("wide accesses", 3, 32, Concerns.WideAccesses, probe => MemoryProbes.Widths(probe, wide: true)),
            Check("barriers", 5, 64, Concerns.Barriers, probe => BlockProbes.Reduction(probe, returnEarly: false)),
            Check("returns before barriers", 5, 64, Concerns.EarlyReturns, probe =>
                BlockProbes.Reduction(probe, returnEarly: true)
            ),
            Check("warp operations", 3, 80, Concerns.Warps, BlockProbes.Warps),
            .. ForEachType("atomics", 8, 32, Concerns.Atomics, MemoryProbes.Atomics),
            Check("orders and fences", 12, 8, Concerns.Ordering, MemoryProbes.Ordering),
            .. Enumerable
                .Range(0, 3)
                .Select(index => unchecked(seed + index))
                .Select(each =>
                    Check($"random kernel {each}", 3, 40, Concerns.Barriers, probe => RandomProbe.Build(probe, each))
                ),
        ];

    private static IEnumerable<ContractCheck> ForEachType(
        string name,
        int blocks,
        int blockSize,
        Func<ScalarType, Func<ICompiledKernel, bool>> concerns,
        Action<Probe, ScalarType> build
    ) =>
        new[] { I32, I64, F32, F64 }.Select(type =>
            Check($"{type.ToString().ToLowerInvariant()} {name}", blocks, blockSize, concerns(type), probe =>
                build(probe, type)
            )
        );

    private static ContractCheck Check(
        string name,
        int blocks,
        int blockSize,
        Func<ICompiledKernel, bool> concerns,
        Action<Probe> build
    ) =>
        new(
            name,
            device =>
            {
                var probe = new Probe(name, blocks, blockSize);
                build(probe);
                return probe.Check(device);
            },
            concerns
        );
}
