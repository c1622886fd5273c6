using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.Cpu;
using WeakStress.Devices.Lowering;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Passes.Races;
using WeakStress.Simulator;
using WeakStress.Simulator.Logs;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>
/// Checks jobs for races on a device that does not do so itself. It keeps what it compiles, so one serves all the jobs of a program:
/// <c>using var check = new JobCheck(checker, RaceTarget.Of(job)); check.Run(job, cancellation)</c>.
/// </summary>
internal sealed class RaceChecker(IDevice device, RaceCheckSettings settings) : IDisposable
{
    private readonly Dictionary<Kernel, KernelForms> forms = new(ReferenceEqualityComparer.Instance);
    private readonly List<ICompiledKernel> compiled = [];
    private SimulatedDevice? simulator;

    public IDevice Device => device;

    public RaceCheckSettings Settings => settings;

    /// <summary>Some kernels are compiled only once a run needs them, and that is no part of the run's time.</summary>
    public TimeSpan CompileTime { get; private set; }

    public IEnumerable<Deviation> Deviations => compiled.SelectMany(kernel => kernel.Deviations).Distinct();

    public SimulatedDevice Simulator => simulator ??= new SimulatedDevice { Jobs = 1 };

    public ICompiledKernel Clearing => field ??= Compile(ShadowClearing.Build());

    /// <param name="allocations">Those in which races are sought.</param>
    public RacePlan Plan(
        SourceLaunch launch,
        ImmutableArray<Extent> allocations,
        Func<MemoryObject?, bool> checksShared
    )
    {
        var kernel = FormsOf(launch.Kernel);
        var pointers = launch.Pointers.ToDictionary(
            pointer => pointer.Key,
            pointer => new Extent(pointer.Value.Offset, pointer.Value.End)
        );
        return new RacePlan(
            kernel.Outline,
            new PlannedLaunch(launch.Blocks, launch.Arguments, pointers, allocations)
            {
                ChecksShared = checksShared,
                BarriersAreUniform = kernel.BarriersAreUniform,
            }
        );
    }

    /// <exception cref="UnsupportedException">The device cannot run the kernel with its checks.</exception>
    public (RacePass Pass, ICompiledKernel Compiled) Checked(SourceLaunch launch, RacePlan plan, bool logs)
    {
        var variants = FormsOf(launch.Kernel).Variants;
        var key = $"{logs} {string.Join(',', launch.Pointers.Keys)} {plan.Shape}";
        if (!variants.TryGetValue(key, out var variant))
        {
            var traits = new RaceDevice(device.Info.MaxSharedBytes, device.Info.Kind == DeviceKind.Processor);
            var pass = new RacePass(plan, traits, logs);
            var kernel = Timed(launch.Kernel, () => launch.WithPasses?.Invoke(pass.Apply) ?? pass.Apply(launch.Kernel));
            variant = (pass, Compile(kernel with { Parameters = [.. kernel.Parameters, .. pass.Parameters] }));
            variants[key] = variant;
        }

        return variant;
    }

    public LoggedKernel Logged(SourceLaunch launch, RacePlan plan) =>
        FormsOf(launch.Kernel).Logged ??= Timed(launch.Kernel, () => new LoggedKernel(plan.Kernel, plan.Steps));

    public ICompiledKernel Simulated(Kernel kernel) =>
        FormsOf(kernel).Simulated ??= Timed(kernel, () => Simulator.Compile(kernel));

    public void Dispose()
    {
        compiled.ForEach(kernel => kernel.Dispose());
        simulator?.Dispose();
    }

    private KernelForms FormsOf(Kernel kernel) =>
        forms.TryGetValue(kernel, out var known) ? known : forms[kernel] = new KernelForms(kernel);

    private ICompiledKernel Compile(Kernel kernel)
    {
        // A driver's compilation ends with its worker. Our own can be left behind.
        compiled.Add(Timed(kernel, () => device.Compile(kernel), mayAbandon: device is CpuDevice));
        return compiled[^1];
    }

    private T Timed<T>(Kernel kernel, Func<T> work, bool mayAbandon = true)
    {
        var started = Stopwatch.GetTimestamp();
        var made = mayAbandon ? Preparation.Abandonable($"compiling the race check of {kernel.Name}", work) : work();
        CompileTime += Stopwatch.GetElapsedTime(started);
        return made;
    }

    private sealed class KernelForms
    {
        public KernelForms(Kernel kernel)
        {
            Outline = RaceSteps.Outline(kernel);
            BarriersAreUniform = Uniformity.BarriersAreUniform(Outline);
        }

        public Kernel Outline { get; }

        public bool BarriersAreUniform { get; }

        public Dictionary<string, (RacePass Pass, ICompiledKernel Compiled)> Variants { get; } = [];

        public LoggedKernel? Logged { get; set; }

        public ICompiledKernel? Simulated { get; set; }
    }
}
