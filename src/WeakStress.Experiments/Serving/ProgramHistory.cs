using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;
using WeakStress.Programs.Serving;

namespace WeakStress.Experiments.Serving;

/// <summary>What all the runs of a program have told of it, besides their outcomes.</summary>
internal sealed class ProgramHistory
{
    private const int LeniencyFactor = 30;

    private static readonly TimeSpan LeastLimit = TimeSpan.FromSeconds(30);

    private readonly Lock gate = new();
    private readonly OrderedDictionary<(ServedKernel Kernel, int Device), ApplicationLaunch> launches = [];

    private TimeSpan? longestPass;

    public ProgramRun? First { get; private set; }

    public bool SharesMemory { get; private set; }

    public ImmutableSortedSet<string> Unsupported { get; private set; } = [];

    public ImmutableSortedSet<string> Warnings { get; private set; } = [];

    public ImmutableSortedSet<string> Notes { get; private set; } = [];

    /// <summary>The executables that have launched kernels.</summary>
    public ImmutableSortedSet<string> Executables { get; private set; } = [];

    /// <summary>For each kernel and GPU, its launch with the most blocks.</summary>
    public ImmutableArray<ApplicationLaunch> Launches
    {
        get
        {
            lock (gate)
            {
                return [.. launches.Values];
            }
        }
    }

    /// <summary>The kernels that the program has been seen to launch.</summary>
    public Application ApplicationOf(ProgramServer server) =>
        new(server.Command.Name, [], 0, [.. Launches.Select(InTurn)])
        {
            TalksToHost = SharesMemory,
            Choices = new() { WholeVectors = server.Settings.WholeVectors },
        };

    /// <param name="changed">That application with other kernels.</param>
    public Dictionary<Kernel, Kernel> ReplacementsIn(Application changed)
    {
        var replacements = new Dictionary<Kernel, Kernel>(ReferenceEqualityComparer.Instance);
        foreach (var (own, other) in Launches.Zip(changed.Launches))
        {
            replacements[own.Lowered.Kernel] = other.Lowered.Kernel;
        }

        return replacements;
    }

    /// <summary>Once runs have passed, one that takes far longer is not waited for.</summary>
    public TimeSpan LimitWithin(TimeSpan most) =>
        longestPass is { } longest ? new[] { most, LeastLimit + (LeniencyFactor * longest) }.Min() : most;

    public void Note(Stretch stretch)
    {
        lock (gate)
        {
            SharesMemory |= !stretch.Memory.Shared.IsEmpty;
            Executables = Executables.Add(stretch.Memory.Process.Program);
            foreach (var launch in stretch.Launches.Where(launch => launch.Kernel.Module is not null))
            {
                var key = (launch.Kernel, launch.Order.Device);
                if (launch.Grid.Count > (launches.GetValueOrDefault(key)?.Blocks ?? 0))
                {
                    launches[key] = ProgramKernels.Describe(launch);
                }
            }
        }
    }

    public void Note(ProgramRun run, RunResult result, TimeSpan time)
    {
        lock (gate)
        {
            First ??= run;
            Unsupported = Unsupported.Union(run.Log.Unsupported);
            Warnings = Warnings.Union(run.Log.Warnings).Union(run.Log.Unserved.Skip(result.IsFailure ? 0 : 1));
            Notes = Notes.Union(run.Log.Notes);
            longestPass =
                result.Outcome == Documents.RunOutcome.Passed ? new[] { longestPass ?? time, time }.Max() : longestPass;
        }
    }

    private static ApplicationLaunch InTurn(ApplicationLaunch launch, int index) =>
        launch with
        {
            Order = LaunchOrder.InTurn(index) with { Device = launch.Order!.Device },
        };
}
