using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running.Grading;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Running;

public class GradingTests
{
    private const string LoadBuffering = """
        C LB
        {}
        P0 (atomic_int* x, atomic_int* y) { int r0 = atomic_load_explicit(x, memory_order_relaxed); atomic_store_explicit(y, 1, memory_order_relaxed); }
        P1 (atomic_int* x, atomic_int* y) { int r0 = atomic_load_explicit(y, memory_order_relaxed); atomic_store_explicit(x, 1, memory_order_relaxed); }
        exists (0:r0=1 /\ 1:r0=1)
        """;

    private const string RacyC = "C racy\n{}\nP0 (int* x) { *x = 1; }\nP1 (int* x) { int r0 = *x; }\nexists (1:r0=7)";
    private const string RacyPtx =
        "PTX racy\n{}\n P0@cta 0,gpu 0 | P1@cta 1,gpu 0 ;\n st.weak x, 1 | ld.weak r0, x ;\nexists (P1:r0 == 7)";
    private const string Mp86 =
        "X86 MP\n{}\n P0 | P1 ;\n MOV [x],$1 | MOV EAX,[y] ;\n MOV [y],$1 | MOV EBX,[x] ;\nexists (1:EAX=1 /\\ 1:EBX=0)";
    private const string TwoPlusTwo86 =
        "X86 2+2W\n{}\n P0 | P1 ;\n MOV [x],$2 | MOV [y],$2 ;\n MOV [y],$1 | MOV [x],$1 ;\nexists (x=2 /\\ y=2)";

    [Fact]
    public void Each_outcome_is_graded_and_the_allowed_ones_never_seen_are_listed()
    {
        var result = Graded(
            Runs.Stock("SB"),
            "cuda",
            [
                [0, 0],
                [0, 1],
                [0, 7],
            ]
        );

        Assert.Equal(
            [OutcomeGrade.Weak, OutcomeGrade.Sc, OutcomeGrade.Forbidden],
            result.Outcomes.Select(outcome => outcome.Grade)
        );
        Assert.Equal(["0:r0=1; 1:r0=0;", "0:r0=1; 1:r0=1;"], result.NeverSeen.Select(outcome => outcome.State));
        Assert.Equal(("ptx", true, 5), (result.Model, result.Allowed, result.Violations));
    }

    [Theory]
    [InlineData("cuda")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    [InlineData("sim")]
    [InlineData("cpu")]
    public void A_stale_read_after_release_and_acquire_is_a_violation_on_every_api(string api)
    {
        Assert.All(
            [
                Graded(
                    Runs.Stock("MP+fences"),
                    api,
                    [
                        [1, 0],
                    ]
                ),
                Graded(
                    Runs.Parse(Mp86),
                    api,
                    [
                        [1, 0],
                    ]
                ),
            ],
            result =>
            {
                Assert.Equal((5, false), (result.Violations, result.Allowed));
                Assert.StartsWith("forbidden by the axiom", result.Outcomes[0].Reason);
            }
        );
    }

    [Theory]
    [InlineData(LoadBuffering, "cuda", new[] { 1, 1 }, "cuda keeps only the ptx model, which allows it")]
    [InlineData(LoadBuffering, "vulkan", new[] { 1, 1 }, "vulkan keeps only the vulkan model, which allows it")]
    [InlineData(TwoPlusTwo86, "opencl", new[] { 2, 2 }, "opencl keeps only the opencl model, which allows it")]
    [InlineData(RacyPtx, "opencl", new[] { 7 }, "in which the test is racy")]
    [InlineData(RacyPtx, "vulkan", new[] { 7 }, "in which the test is racy")]
    [InlineData(RacyC, "cuda", new[] { 7 }, "races are undefined in the rc11 model, so no outcome is a violation")]
    public void A_device_is_not_blamed_for_what_it_never_promised(string text, string api, int[] values, string warning)
    {
        var result = Graded(Runs.Parse(text), api, [values]);
        Assert.Equal(0, result.Violations);
        Assert.Contains(warning, Assert.Single(result.Warnings));
    }

    [Fact]
    public void A_race_excuses_nothing_in_ptx() =>
        Assert.Equal(
            5,
            Graded(
                Runs.Parse(RacyPtx),
                "cuda",
                [
                    [7],
                ]
            ).Violations
        );

    [Fact]
    public void A_named_model_is_held_against_any_device() =>
        Assert.Equal(
            5,
            Graded(
                Runs.Stock("SB"),
                "opencl",
                [
                    [0, 0],
                ],
                "sc"
            ).Violations
        );

    [Fact]
    public void A_kernel_that_the_device_weakened_yields_no_violation()
    {
        var result = Graded(
            Runs.Stock("SB+fences"),
            "cuda",
            [
                [0, 0],
            ],
            deviations: new Deviation("no seq_cst here", Weakens: true)
        );
        Assert.Equal((0, OutcomeGrade.Forbidden), (result.Violations, result.Outcomes[0].Grade));
        Assert.EndsWith("but no violation: no seq_cst here", Assert.Single(result.Warnings));
    }

    [SkippableFact]
    public void A_device_that_drops_fences_is_caught_and_leaves_a_folder_for_its_vendor()
    {
        using var device = new AlteredDevice(new CpuDevice())
        {
            Miscompile = kernel => kernel with { Body = kernel.Body.Rewrite(step => step is Fence ? [] : [step]) },
        };
        using var scratch = new TempFolder();
        var result = Runs.Until(
            result => result.Violations > 0,
            device,
            Runs.Stock("SB+fences"),
            ResultsFolder.Create(scratch.Root, "run")
        );

        Assert.True(result.Violations > 0);
        Assert.Equal(result.Matches, result.Violations);
        string Kept(string name) => scratch.PathOf($"{result.ViolationFolder}/{name}");
        Assert.Equal("SB+fences", LitmusReader.Read(Kept("test.litmus")).Name);
        Assert.Equal(result.Settings, ProfileStore.SettingsFor(device.Info, Kept("settings.json")).Settings);
        Assert.Equal(
            File.ReadAllBytes(scratch.PathOf(result.Kernel)),
            File.ReadAllBytes(Kept("kernel" + Path.GetExtension(result.Kernel)))
        );
        Assert.All([device.Info.Driver, "0:r0=0; 1:r0=0;", "weakstress run test.litmus --device cpu"], text =>
            Assert.Contains(text, File.ReadAllText(Kept("README.txt")))
        );
    }

    private static TestResult Graded(
        LitmusTest test,
        string api,
        int[][] seen,
        string model = null,
        params Deviation[] deviations
    )
    {
        var states = seen.Select(values => new FinalState(test.Shown(), [.. values])).ToList();
        var result = new TestResult
        {
            File = "t.litmus",
            Test = test.Name,
            Device = api,
            Status = TestStatus.Ran,
            Outcomes =
            [
                .. states.Select(state => new OutcomeCount(state.ToString(), 5, state.Satisfies(test.Condition))),
            ],
        };
        return Grader.Grade(
            result,
            states,
            test,
            model is null ? MemoryModel.DefaultFor(test.Dialect) : MemoryModel.Load(model),
            CpuDevice.Describe() with
            {
                Api = api,
            },
            deviations
        );
    }
}
