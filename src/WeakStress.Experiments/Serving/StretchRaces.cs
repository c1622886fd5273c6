using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>The race check of a program's lone launches on a device. One that comes again keeps its check, and so what that has learnt to log.</summary>
internal sealed class StretchRaces(IDevice device, RaceCheckSettings settings, ProgramServices services) : IDisposable
{
    private const int MostKept = 64;

    private readonly Dictionary<Kernel, int> numbers = new(ReferenceEqualityComparer.Instance);
    private readonly OrderedDictionary<string, JobCheck> checks = [];
    private readonly RaceChecker checker = new(device, settings);

    public ImmutableSortedSet<string> Notes
    {
        get => field.Union(checker.Deviations.Select(deviation => deviation.Description));
        private set;
    } = [];

    /// <summary>In the launch with the most.</summary>
    public long CheckedWords { get; private set; }

    /// <exception cref="Base.UnsupportedException">The shadow does not fit, or the device cannot run a kernel with its checks.</exception>
    public JobCheck For(ChosenKernels kernels, Stretch stretch, StretchCopy copy, Job job)
    {
        var launches = stretch.Launches.Select(launch => Describe(launch, kernels.Of(launch, stretch))).ToList();
        var allocations = copy.Allocations.RemoveAll(allocation =>
            allocation.Variable is { } variable && variable == services.PrintLog
        );
        var key = string.Join(
            '\n',
            launches.Select(KeyOf).Concat(allocations.Select(each => $"{each.Offset} {each.Bytes} {each.Name}"))
        );
        if (checks.TryGetValue(key, out var known))
        {
            return known;
        }

        // The check outlives the process, so it holds nothing of that.
        var lowered = stretch.Launches.Select(launch => launch.Kernel.Lowered).ToList();
        var target = new RaceTarget(
            job.MemoryBytes,
            [.. allocations.Select(allocation => new MemoryRange(allocation.Offset, allocation.Bytes))],
            [.. launches]
        )
        {
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? allocations.FirstOrDefault(allocation => allocation.Holds(address, 1))?.NameAt(address)
                    : lowered[launch].NameOfShared((int)address),
        };
        return Keep(key, new JobCheck(checker, target));
    }

    /// <summary>What a check has to say is known only once it has run.</summary>
    public void Note(JobCheck check) => Notes = Notes.Union(check.Notes);

    public void Dispose()
    {
        checks.Values.ToList().ForEach(check => check.Dispose());
        checker.Dispose();
    }

    private static SourceLaunch Describe(ServedLaunch launch, ProgramKernels kernels)
    {
        var described = kernels.Replaced(launch);
        return new SourceLaunch(described.Lowered.Kernel, described.Blocks, described.Arguments)
        {
            Pointers = described.Pointers.ToImmutableSortedDictionary(
                pointer => pointer.Key,
                pointer => new MemoryRange(pointer.Value.Buffer.Offset, pointer.Value.Buffer.Bytes)
            ),
            WithPasses = pass => kernels.Instrument(launch, pass).Kernel,
        };
    }

    private string KeyOf(SourceLaunch launch)
    {
        numbers.TryAdd(launch.Kernel, numbers.Count);
        var arguments = string.Join(',', launch.Arguments.Select(argument => argument.Bits));
        return $"{numbers[launch.Kernel]} {launch.Blocks} {arguments} {string.Join(',', launch.Pointers)}";
    }

    private JobCheck Keep(string key, JobCheck check)
    {
        if (checks.Count == MostKept)
        {
            checks.GetAt(MostKept - 1).Value.Dispose();
            checks.RemoveAt(MostKept - 1);
        }

        CheckedWords = Math.Max(CheckedWords, check.CheckedWords);
        return checks[key] = check;
    }
}
