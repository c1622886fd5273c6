using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Passes;
using WeakStress.Programs.Copies;
using WeakStress.Programs.Queueing;

namespace WeakStress.Experiments.Serving;

/// <summary>Runs the stretches of one process on a device other than sim.</summary>
internal sealed class DeviceExecutor(StretchRunner runner, KernelChoice choice, DeviceAccount account, ulong seed)
    : IExecutor
{
    private readonly SeededRandom random = new(seed);
    private readonly Solitude solitude = new();

    public JobResult Run(Stretch stretch, CancellationToken cancellation)
    {
        solitude.NoteStretch();
        var (place, _) = account.Stretches.Begin(stretch);
        var choices = account.Choices with { Seed = random.NextBits() };
        using var copy = runner.Copy(stretch, choices);
        var attempt = runner.Run(stretch, copy, choices, account.SeeksRaces, cancellation);
        if (attempt.Races is { } races)
        {
            account.Add(place, races with { Found = choice.Narrow(races.Found, stretch) }, stretch.IsInDoubt);
        }

        if (attempt.HasStalled)
        {
            return JudgeStall(stretch, copy, attempt, choices, cancellation);
        }

        if (attempt.Result.Status == JobStatus.Completed)
        {
            copy.Commit();
            account.Stretches.Count(attempt.Plan);
        }

        return attempt.Result.Fault is { } fault && SimulatedExecutor.ReasonFor(fault, stretch) is { } reason
            ? attempt.Result with
            {
                Fault = fault with { Message = $"{fault.Message}: {reason}" },
            }
            : attempt.Result;
    }

    public void Dispose() { }

    /// <exception cref="UnsupportedException">The cause may lie in the device, or in the copy that it works on.</exception>
    private JobResult JudgeStall(
        Stretch stretch,
        StretchCopy copy,
        StretchAttempt attempt,
        RunChoices choices,
        CancellationToken cancellation
    )
    {
        var result = attempt.Result;
        var seen = attempt.Seen ?? runner.Look(stretch, copy, choices.Seed, cancellation);
        var stuck = seen.Stuck;
        if (seen.NeedsOverlap)
        {
            throw new UnsupportedException(
                $"it waits here for a launch on another stream or GPU, and {runner.Info.Id} runs one launch at a time; sim and cpu run them together",
                stuck!.Site
            );
        }

        if (stuck is null && result is { IsStuck: false, Fault: null })
        {
            return result;
        }

        var hang = stuck
            ?? new RunResult(RunOutcome.Hang, result.Fault?.Message ?? result.Message!, result.Fault?.Site);
        if (
            stuck is null
            && !runner.Info.Traits.AssuresProgress
            && StallsWithFences(stretch, copy, choices, cancellation)
        )
        {
            throw new UnsupportedException(DescribeLackOfProgress(stretch), hang.Site);
        }

        solitude.Require(stretch, copy, runner.Info.Id, hang.Site);
        account.Hang ??= hang;
        return new JobResult(JobStatus.TimedOut) { IsStuck = true, Message = hang.Message };
    }

    private bool StallsWithFences(Stretch stretch, StretchCopy copy, RunChoices choices, CancellationToken cancellation)
    {
        var sites = stretch
            .Launches.SelectMany(launch => launch.Kernel.Lowered.Kernel.UserAccesses())
            .Select(access => access.Site!);
        var fenced = choices with { Fences = sites.ToHashSet() };
        return runner.Run(stretch, copy, fenced, seeksRaces: false, cancellation).HasStalled;
    }

    private string DescribeLackOfProgress(Stretch stretch)
    {
        var device = runner.Info;
        var limit = device switch
        {
            _ when stretch.Launches.Length > 1 => "it runs one launch at a time, and holds only so many blocks",
            { ThreadsPerUnit: 1 } => "it holds few blocks at once, and runs a block's threads one after another",
            _ => "it holds only so many blocks at once",
        };
        return $"it does not end on {device.Id} even with a fence after every access, and sim does not show that it is stuck. "
            + $"It seems to wait for threads that this device does not run meanwhile: {limit}. Try --device cpu or sim, or more --fuel if its loops are just long";
    }
}
