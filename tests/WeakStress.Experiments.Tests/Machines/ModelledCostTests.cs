using WeakStress.Base;
using WeakStress.Experiments.Costing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Tests.Machines;

public sealed class ModelledCostTests
{
    [Fact]
    public void Each_protocol_pays_for_a_fence_in_its_own_way()
    {
        // One thread, one fence of its own, and three accesses for conservative fences to follow.
        var application = SimulatedHunts.Load(
            "data[0] = 1; __threadfence(); atomicAdd(flag, 1); data[32] = 2;",
            grid: 1,
            block: 1
        );
        List<ISimulator> machines =
        [
            .. "gpu hlrc rcc".Split(' ').Select(name => DeviceChooser.OpenMachine(MachineChooser.Find(name))),
        ];
        var cost = new ModelledCost(
            machines,
            HuntSettings.Native,
            new Budget(6, null),
            Provenance.Now("test", seed: 1)
        ).Run(application, application, default);
        machines.ForEach(machine => machine.Dispose());

        var gpu = cost.Machines[0].Variants;
        Assert.Equal([0, 1, 3], gpu.Select(variant => variant.Flushes.Synchronisation));
        Assert.Equal([0, 1, 3], gpu.Select(variant => variant.Invalidations.Synchronisation));
        Assert.All(gpu, variant =>
            Assert.Equal((16, 16, 6), (variant.Flushes.Kernel, variant.Invalidations.Kernel, variant.Runs))
        );
        Assert.True(gpu[0].Cycles < gpu[1].Cycles && gpu[1].Cycles < gpu[2].Cycles);

        // It gains the flag once, and the fences' variable once, and never loses either.
        var lazy = cost.Machines[1].Variants;
        Assert.Equal([1, 2, 2], lazy.Select(variant => variant.Invalidations.Ownership));
        Assert.All(lazy, variant => Assert.Equal(variant.Flushes.Kernel, variant.Flushes.Total));

        Assert.All(cost.Machines[2].Variants, variant => Assert.Equal(0, variant.Flushes.Total));
        Assert.False(cost.HasFinding() || cost.LacksEvidence());
        Assert.Equal(
            DocumentJson.Write(cost),
            DocumentJson.Write(DocumentJson.Parse<CostDocument>("cost.json", DocumentJson.Write(cost)))
        );
    }
}
