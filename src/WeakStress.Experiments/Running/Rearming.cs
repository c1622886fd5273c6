using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Litmus.Harness;
using WeakStress.Passes.Stress;

namespace WeakStress.Experiments.Running;

/// <summary>The kernel that clears the counters of one team's launch, so that a job can make the same launch again.</summary>
internal static class Rearming
{
    public static Kernel Kernel { get; } = Build();

    public static ImmutableArray<Constant> Arguments(int meetings, StressMemory stress) =>
        [Constant.Of(meetings), Constant.Of((int)stress.Control)];

    private static Kernel Build()
    {
        var k = new KernelBuilder();
        var meetings = k.Parameter("meetings");
        var control = k.Parameter("stressControl");
        k.Store(meetings + Meeting.LineBytes, 0, Access.Global);
        foreach (var counter in StressMemory.LaunchCounters)
        {
            k.Store(control + counter, 0, Access.Global);
        }

        return k.Build("rearm", blockSize: 1);
    }
}
