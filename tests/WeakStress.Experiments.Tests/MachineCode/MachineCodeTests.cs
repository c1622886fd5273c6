using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Cuda;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.MachineCode;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.MachineCode;

/// <summary>What the compilers of real GPUs make of the harness. They need no GPU.</summary>
public sealed class MachineCodeTests
{
    private static readonly string[] Shapes = ["MP", "SB", "LB"];

    private static SassTools Tools =>
        new(CondaPackage.CudaTool("cuda-12.9", "ptxas"), CondaPackage.CudaTool("nvdisasm-12.9", "nvdisasm"));

    [SkippableTheory]
    [InlineData("sm_75")]
    [InlineData("sm_90")]
    [InlineData("sm_120")]
    public void Ptxas_keeps_a_tests_accesses_close_and_in_order(string arch)
    {
        var chip = Nvidia(arch);
        Assert.All([.. Shapes.Append("shared-memory/MP+shared").Select(Runs.Stock), UnusedLoads("acquire")], test =>
        {
            var report = new SassKernel(Tools, Harness(test, chip), chip).Check();
            Assert.Empty(report.Faults);
            Assert.InRange(report.Window.Value, 0, 4);
        });
    }

    [SkippableFact]
    public void So_does_clang_for_gfx90a() => Assert.All([.. Shapes.Select(Runs.Stock), UnusedLoads("acquire")], test =>
        {
            var numbered = new NumberedKernel(Harness(test, AmdCompilers.Gfx90a));
            AssertPassed(MachineCodeCheck.Of(numbered, AmdReader.FromClang(AmdCompilers.WithClang(numbered))));
        });

    [SkippableFact]
    public void So_does_radv() =>
        Assert.All([.. Shapes.Select(Runs.Stock), UnusedLoads("relaxed")], test =>
            AssertPassed(CheckRadv(test, kernel => kernel))
        );

    [SkippableFact]
    public void Stress_loads_that_feed_nothing_are_seen_to_go_on_radv()
    {
        var report = CheckRadv(Runs.Stock("MP"), kernel =>
            Altered(kernel, statement =>
                statement is Load { Site: null, Access.Volatile: true } load
                    ? [load with { Target = new Variable(ScalarType.I32, "unused") }]
                    : [statement]
            )
        );
        Assert.Contains(report.Faults, fault => Regex.IsMatch(fault, @"the stress loops lack \d+ of their \d+ loads"));
    }

    [SkippableFact]
    public void A_wait_is_seen_on_amd()
    {
        var numbered = new NumberedKernel(Harness(Runs.Stock("LB"), AmdCompilers.Gfx90a));
        var listing = Regex.Replace(
            AmdCompilers.WithClang(numbered),
            "global_load.* glc\n",
            "$0\ts_waitcnt vmcnt(0)\n"
        );
        Assert.Contains(MachineCodeCheck.Of(numbered, AmdReader.FromClang(listing)).Faults, fault =>
            fault.Contains("there is a wait")
        );
    }

    [SkippableTheory]
    [InlineData("dropped", @"^the load at \S*LB.litmus:7:\d+ is missing$")]
    [InlineData("swapped", @"^the store at \S*LB.litmus:8:\d+ comes before the load at \S*LB.litmus:7:\d+$")]
    [InlineData("dependent", @"^there is a wait between the load at \S+ and the store at \S+: ")]
    [InlineData("fenced", @"^there is a wait between the load at \S+ and the store at \S+: .*MEMBAR")]
    [InlineData("no stress", @"^the stress loops lack (\d+) of their \1 loads$")]
    public void A_miscompiled_test_is_caught(string damage, string expected)
    {
        var chip = Nvidia("sm_90");
        var numbered = new NumberedKernel(Harness(Runs.Stock("LB"), chip));
        Load held = null;
        var damaged = Altered(numbered.Kernel, Damage);
        var ptx = NumberedKernel.WithDirectives(Ptx(damaged, chip), number => $".loc 1 {number} 0");
        var code = SassReader.Read(Tools.Disassemble($"{ptx}.file 1 \"kernel\"\n", "sm_90"));

        var faults = MachineCodeCheck.Of(numbered, code).Faults;
        Assert.NotEmpty(faults);
        Assert.All(faults, fault => Assert.Matches(expected, fault));

        IEnumerable<Statement> Damage(Statement statement)
        {
            if (statement is not MemoryStatement { Access.Volatile: true } access)
            {
                return [statement];
            }

            var isTests = numbered.SiteOf(NumberedKernel.NumberOf(access)) is not null;
            held = access as Load ?? held;
            return (damage, isTests, access) switch
            {
                ("dropped" or "swapped", true, Load) or ("no stress", false, Load) =>
                [
                    new Assign(held.Target, Builtin.BlockIndex),
                ],
                ("swapped", true, Store) => [access, held],
                ("dependent", true, Store store) => [store with { Value = held.Target }],
                ("fenced", true, Store) => [new Fence(Order.SeqCst, Scope.Block), access],
                _ => [statement],
            };
        }
    }

    [SkippableFact]
    public void The_code_that_is_checked_is_the_code_that_runs()
    {
        var chip = Nvidia("sm_90");
        var kernel = Harness(Runs.Stock("LB"), chip);
        var unnumbered = SassReader.Read(Tools.Disassemble(Ptx(kernel, chip), "sm_90"));

        Assert.Equal(
            unnumbered.Select(each => each.Text),
            new SassKernel(Tools, kernel, chip).Instructions().Select(each => each.Text)
        );
    }

    [SkippableFact]
    public void A_run_on_cuda_makes_the_check_and_notes_a_failure()
    {
        using var folder = new TempFolder();
        var losesLoads = folder.Write("nvdisasm", $"#!/bin/sh\n'{Tools.Nvdisasm}' \"$@\" | sed s/LDG/NOP/\n");
        Assert.Equal(0, ChildProcess.Run("chmod", "+x", losesLoads).ExitCode);

        Assert.Null(Run(tools: null).MachineCodePassed);
        Assert.True(Run(Tools).MachineCodePassed);
        var failed = Run(Tools with { Nvdisasm = losesLoads });
        Assert.Equal((TestStatus.Ran, false), (failed.Status, failed.MachineCodePassed));
        Assert.Contains(failed.Notes, note => Regex.IsMatch(note, "^in the machine code, the load at .* is missing"));
        Assert.Contains(Run(Tools with { Ptxas = "/bin/false" }).Notes, note =>
            note.StartsWith("the machine code was not checked")
        );

        static TestResult Run(SassTools tools)
        {
            using var device = new AlteredDevice(new CpuDevice())
            {
                Describe = info =>
                    TestDevices.AsGpu(info, multiprocessors: 1) with
                    {
                        Api = "cuda",
                        Features = ["sm_90"],
                    },
            };
            var settings = RunDefaults.For(device.Info);
            var unstressed = settings with { Stress = settings.Stress with { Kind = StressKind.None } };
            return new LitmusRun(device, unstressed, new RunBudget(null, 256), seed: 1) { SassTools = tools }.Run(
                "MP.litmus",
                Runs.Stock("MP")
            );
        }
    }

    private static LitmusTest UnusedLoads(string order) =>
        Runs.Parse(
            $$"""
            PTX UnusedLoads
            { x=0; y=0; }
             P0@cta 0,gpu 0         | P1@cta 1,gpu 0       ;
             ld.{{order}}.gpu r0, x | ld.relaxed.gpu r0, y ;
             st.relaxed.gpu y, 1    | ld.relaxed.gpu r0, x ;
            exists (P1:r0 == 1)
            """
        );

    private static DeviceInfo Nvidia(string arch) => new CudaBackend().TypicalDevice with { Features = [arch] };

    private static string Ptx(Kernel kernel, DeviceInfo chip) =>
        Encoding.ASCII.GetString(DriverDevice.Emit(new CudaBackend(), kernel, chip).Code.Module);

    private static Kernel Harness(LitmusTest test, DeviceInfo chip) =>
        new HarnessKernels(test, chip, RunDefaults.For(chip).Harness.BlockSize).Stressed;

    private static Kernel Altered(Kernel kernel, Func<Statement, IEnumerable<Statement>> alter) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(alter),
        };

    private static MachineCodeReport CheckRadv(LitmusTest test, Func<Kernel, Kernel> alter)
    {
        Kernel kernel = null;
        var dump = AmdCompilers.WithRadv(chip => kernel = alter(Harness(test, chip)));
        var numbered = new NumberedKernel(kernel);
        return MachineCodeCheck.Of(numbered, AmdReader.FromRadv(dump, numbered));
    }

    private static void AssertPassed(MachineCodeReport report)
    {
        Assert.True(report.Faults.IsEmpty, string.Join('\n', report.Faults));
        Assert.NotNull(report.Window);
    }
}
