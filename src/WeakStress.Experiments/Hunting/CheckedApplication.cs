using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hunting;

/// <summary>An application whose runs on a device are checked for races.</summary>
internal sealed class CheckedApplication : IDisposable
{
    /// <summary>Write buffers would make accesses at other times than the log says, so where there are any, the check has runs of its own.</summary>
    private readonly PreparedApplication? unbuffered;

    /// <exception cref="InputException">The settings name a buffer or a kernel that the application lacks.</exception>
    /// <exception cref="UnsupportedException">The shadow does not fit, or the device cannot run a kernel with its checks.</exception>
    public CheckedApplication(PreparedApplication prepared, RaceCheckSettings settings)
    {
        CheckNames(prepared.Application, settings);
        Checker = new RaceChecker(prepared.Device, settings);
        try
        {
            if (prepared.Settings.Buffer > 0)
            {
                unbuffered = new PreparedApplication(
                    prepared.Device,
                    prepared.Application,
                    prepared.Settings with
                    {
                        Buffer = 0,
                    }
                );
            }

            Check = new JobCheck(Checker, TargetOf(unbuffered ?? prepared));
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public RaceChecker Checker { get; }

    public JobCheck Check { get; }

    private static void CheckNames(Application application, RaceCheckSettings settings)
    {
        var shared = application
            .Launches.SelectMany(launch => launch.Lowered.SharedVariables)
            .Select(variable => variable.Name);
        Require(
            settings.Buffers,
            application.Buffers.Select(buffer => buffer.Name).Concat(shared),
            "buffer or shared array",
            string.Equals
        );
        Require(settings.Kernels, application.Kernels.Select(kernel => kernel.Name), "kernel", RaceChoice.IsCalled);

        void Require(
            ImmutableArray<string> chosen,
            IEnumerable<string> names,
            string what,
            Func<string, string, bool> isCalled
        )
        {
            if (chosen.FirstOrDefault(choice => !names.Any(name => isCalled(name, choice))) is { } unknown)
            {
                throw new InputException(
                    $"{application.Name} has no {what} named '{unknown}' to check for races; it has {string.Join(", ", names.Distinct())}"
                );
            }
        }
    }

    /// <param name="judged">The application that this was made from, or a copy of it.</param>
    public (RunResult Result, RaceCheckResult Races) Run(
        PreparedApplication judged,
        ulong seed,
        CancellationToken cancellation
    )
    {
        var compiledBefore = Checker.CompileTime;
        var choices = new RunChoices(seed);
        RaceCheckResult races = null!;
        var result = (unbuffered ?? judged).Run(choices, RunChecked, cancellation);
        if (unbuffered is not null)
        {
            result = judged.Run(choices, cancellation);
        }

        return (result with { VettingTime = result.VettingTime + (Checker.CompileTime - compiledBefore) }, races);

        JobResult RunChecked(Job job)
        {
            races = Check.Run(job, cancellation);
            return races.Found.Result;
        }
    }

    public void Dispose()
    {
        Check?.Dispose();
        Checker.Dispose();
        unbuffered?.Dispose();
    }

    private static RaceTarget TargetOf(PreparedApplication prepared)
    {
        var application = prepared.Application;
        var launches = application.Launches.Select(launch => new SourceLaunch(
            launch.Lowered.Kernel,
            launch.Blocks,
            launch.Arguments
        )
        {
            Order = launch.Order,
            Pointers = launch.Pointers.ToImmutableSortedDictionary(
                pointer => pointer.Key,
                pointer => new MemoryRange(pointer.Value.Buffer.Offset, pointer.Value.Buffer.Bytes)
            ),
            WithPasses = pass => prepared.KernelWith(launch, pass),
        });
        return new RaceTarget(prepared.EveryRun.MemoryBytes, prepared.EveryRun.Allocations, [.. launches])
        {
            FloatBytesAt = address => application.BufferAt(address)?.Type is { IsFloat: true } type ? type.Bytes : null,
            NameOf = (launch, space, address) =>
                space == Space.Global
                    ? application.NameAt(address)
                    : application.Launches[launch].Lowered.NameOfShared((int)address),
        };
    }
}
