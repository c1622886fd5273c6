using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>A program's kernels for one device: the chosen ones in the hunt's environment, and the rest with nothing but their guards.</summary>
internal sealed class ChosenKernels(
    IDevice device,
    HuntSettings settings,
    KernelChoice choice,
    IReadOnlyDictionary<Kernel, Kernel> replacements,
    Instruments instruments = Instruments.Guards
) : IDisposable
{
    private readonly ProgramKernels plain = new(device, PlainSizing(device, settings), replacements);

    /// <summary>A device that follows a model weakens and checks every access that has a site.</summary>
    private readonly ProgramKernels unseen = new(device, PlainSizing(device, settings), replacements)
    {
        AfterGuards = WithoutSites,
    };

    public ProgramKernels Weakened { get; } =
        new(device, new HuntSizing(device.Info, settings), replacements) { Instruments = instruments };

    public IEnumerable<ICompiledKernel> Compiled => Weakened.Compiled.Concat(plain.Compiled);

    public IEnumerable<Deviation> Deviations => Weakened.Deviations.Concat(plain.Deviations).Distinct();

    public ProgramKernels Of(ServedLaunch launch, Stretch stretch)
    {
        if (choice.Includes(launch.Kernel))
        {
            return Weakened;
        }

        var chosen = stretch.Launches.Where(other => choice.Includes(other.Kernel)).ToList();
        var mayRace = chosen.Exists(other => other.Operation.Names.Intersect(launch.Operation.Names).Any());
        var isBystander = launch.Kernel.Module is not null && chosen.Count > 0 && !mayRace;
        return isBystander && device.Info.Traits.ChecksRaces ? unseen : plain;
    }

    /// <summary>Compiles those that are new.</summary>
    public List<Kernel> Guarded(Stretch stretch) =>
        [.. stretch.Launches.Select(launch => Of(launch, stretch).For(launch).Kernel.Kernel)];

    public void Dispose()
    {
        Weakened.Dispose();
        plain.Dispose();
        unseen.Dispose();
    }

    private static HuntSizing PlainSizing(IDevice device, HuntSettings settings) =>
        new(device.Info, HuntSettings.Native with { Fuel = settings.Fuel });

    private static Kernel WithoutSites(Kernel kernel) =>
        kernel with
        {
            Body = kernel.Body.Rewrite(statement =>
                [statement is MemoryStatement access ? access with { Site = null } : statement]
            ),
        };
}
