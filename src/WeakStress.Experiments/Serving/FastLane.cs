using System.Collections.Concurrent;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs on cpu the stretches of a hunt on sim that have no chosen kernel.</summary>
internal sealed class FastLane : IDisposable
{
    private readonly CpuDevice processor = new();
    private readonly ConcurrentDictionary<ServedKernel, bool> needsSimulator = [];
    private readonly StretchRunner runner;

    public FastLane(HuntSettings settings, KernelChoice choice, ProgramServices services) =>
        runner = new StretchRunner(
            processor,
            HuntSettings.Native with
            {
                TimeoutSeconds = settings.TimeoutSeconds,
            },
            choice,
            services,
            ImmutableDictionary<Kernel, Kernel>.Empty
        );

    /// <returns>False, with memory as it was, for one that must talk to the program, or that goes wrong. Sim can do the first and explain the second.</returns>
    public bool TryRun(Stretch stretch, CancellationToken cancellation)
    {
        var kernels = stretch.Launches.Select(launch => launch.Kernel).ToList();
        var mayUpdateWithHost = !stretch.Memory.Shared.IsEmpty && kernels.Exists(UpdatesAtSystemScope);
        if (mayUpdateWithHost || kernels.Exists(needsSimulator.ContainsKey))
        {
            return false;
        }

        var choices = new RunChoices(0);
        if (TryCopy(stretch, choices) is { } copy)
        {
            using (copy)
            {
                var attempt = runner.Run(stretch, copy, choices, seeksRaces: false, cancellation);
                if (attempt.Result is { Status: JobStatus.Completed, Fault: null })
                {
                    copy.Commit();
                    return true;
                }
            }
        }

        kernels.FindAll(kernel => kernel.Module is not null).ForEach(kernel => needsSimulator[kernel] = true);
        return false;
    }

    public void Dispose()
    {
        runner.Dispose();
        processor.Dispose();
    }

    private static bool UpdatesAtSystemScope(ServedKernel kernel) =>
        kernel.MayTalk
        && kernel.Lowered.Kernel.AllStatements().Any(statement => statement is Atomic { Access.Scope: Scope.System });

    private StretchCopy? TryCopy(Stretch stretch, RunChoices choices)
    {
        try
        {
            return runner.Copy(stretch, choices);
        }
        catch (UnsupportedException)
        {
            return null;
        }
    }
}
