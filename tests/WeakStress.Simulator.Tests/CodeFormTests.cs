using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Contract;
using WeakStress.Devices.Cpu;
using WeakStress.Ir;
using WeakStress.Jit;

namespace WeakStress.Simulator.Tests;

/// <summary>The forms that large kernels take on cpu and sim, forced on small kernels.</summary>
public sealed class CodeFormTests : IDisposable
{
    private static readonly CodeLimits InPieces = new(OneMethod: false, PieceInstructions: 150, int.MaxValue);

    private static readonly Dictionary<string, CodeLimits> Forms = new()
    {
        ["pieces"] = InPieces,
        ["threaded"] = InPieces with { MostCompiledAtOnce = 0, PassesBeforeCompiling = int.MaxValue },
        ["threaded, then compiled"] = InPieces with { MostCompiledAtOnce = 0, PassesBeforeCompiling = 20 },
    };

    public static IEnumerable<object[]> Cases =>
        from form in Forms.Keys
        from device in new[] { "cpu", "sim" }
        select new object[] { form, device };

    public void Dispose() => CodeLimits.Current = new();

    [Theory]
    [InlineData("pieces", "sim")]
    [InlineData("threaded", "cpu")]
    public void The_contract_is_kept(string form, string id)
    {
        CodeLimits.Current = Forms[form];
        using var device = Open(id);
        Assert.All(DeviceContract.Run(device), result =>
            Assert.Equal(new CheckResult(result.Name, CheckStatus.Passed), result)
        );
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Random_kernels_that_pause_anywhere_give_the_reference_results(string form, string id)
    {
        CodeLimits.Current = Forms[form];
        using var device = Open(id);
        foreach (var (seed, meetings) in new[] { (11, Meetings.BarriersAnywhere), (12, Meetings.BallotsAnywhere) })
        {
            var probe = new Probe($"random kernel {seed}", blocks: 2, blockSize: 40);
            RandomProbe.Build(probe, seed, meetings);
            Assert.Null(probe.Check(device, AsUsersCode));
        }
    }

    /// <summary>So many variables live so long that liveness gives up on most of them.</summary>
    [Theory]
    [InlineData("cpu")]
    [InlineData("sim")]
    public void Thousands_of_variables_keep_their_values_across_a_barrier(string id)
    {
        const int Count = 6000;
        var variables = Enumerable.Range(0, Count).Select(_ => new Variable(ScalarType.I32, "v")).ToList();
        var sum = new Variable(ScalarType.I32, "sum");
        var wrong = new Fail(FaultKind.Assertion, "a variable lost its value");
        var thread = Builtin.ThreadIndex;
        ImmutableArray<Statement> body =
        [
            .. variables.Select((variable, index) => new If(thread.Is(index % 2), [new Assign(variable, index)], [])),
            new Ir.Barrier(),
            .. variables.Select(variable => new Assign(sum, sum + variable)),
            new If(sum.IsNot((thread + (Count / 2) - 1) * (Count / 2)), [wrong], []),
        ];
        using var device = Open(id);
        using var kernel = device.Compile(new Kernel("many", 2, [], body));
        var result = device.Run(new Job(ReservedMemory.Bytes, [new Launch(kernel, 3, [])]), default);
        Assert.Equal((JobStatus.Completed, null), (result.Status, result.Fault));
    }

    private static IDevice Open(string id) => id == "cpu" ? new CpuDevice() : new SimulatedDevice();

    private static Kernel AsUsersCode(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement => [statement with { Site = new Site("k.cu", 1) }]),
        };
}
