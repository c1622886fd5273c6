using WeakStress.Devices.Cpu;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Running;

public class OutcomeTableTests
{
    [Fact]
    public void More_outcomes_than_the_table_holds_are_all_counted()
    {
        // Stores the instance's own address in place of 1, which makes every outcome different.
        using var device = new AlteredDevice(new CpuDevice())
        {
            Miscompile = kernel =>
                kernel with
                {
                    Body = kernel.Body.Rewrite(statement =>
                        [statement is Store { Site: not null } store ? store with { Value = store.Address } : statement]
                    ),
                },
        };
        var result = Runs.Run(device, Runs.Parse("X86 many\n{}\n P0 ;\n MOV [x],$1 ;\nexists (x=1)"), 4096, settings =>
            settings with
            {
                Harness = settings.Harness with { Burst = 1, LaunchInstances = 1024, TestShare = 0 },
            }
        );

        Assert.Equal(1024, result.Outcomes.Length);
        Assert.All(result.Outcomes, outcome => Assert.Equal(4, outcome.Count));
    }
}
