using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Ir;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Termination;

namespace WeakStress.Experiments.Running.Progress;

/// <summary>
/// Tries a test with loops on a device, after Sorensen et al., "Specifying and testing GPU workgroup progress models". A device on which a
/// thread starves breaks each promise under which the test would end.
/// </summary>
internal sealed class ProgressRun(IDevice device, MemoryModel model, ulong seed, TimeSpan launchTimeout)
{
    private static readonly CheckOptions Brief = new() { Budget = TimeSpan.FromSeconds(1) };

    /// <returns>Null for a test without a loop.</returns>
    public ProgressResult? Run(LitmusTest test, CancellationToken cancellation)
    {
        if (!test.Threads.Any(thread => RoleCode.Loops(thread.Code)))
        {
            return null;
        }

        var result = new ProgressResult([], [], []);
        List<ProgressTrial> trials = [];
        try
        {
            var fair = TerminationChecker.Check(test, model, ProgressPromise.Fair, Brief, cancellation);
            var promises = fair.Terminates == true ? PromisesThatEnd(test, cancellation) : [];
            result = result with { TerminatesUnder = NamesOf(promises), Message = WhyNotTried(fair) };
            if (result.Message is null)
            {
                Try(test, isSpread: false, promises, trials, cancellation);
                if (Spread(test) is { } spread)
                {
                    Try(spread, isSpread: true, PromisesThatEnd(spread, cancellation), trials, cancellation);
                }
            }
        }
        catch (Exception error) when (error is UnsupportedException or DeviceException or OutOfTimeException)
        {
            result = result with { Message = $"the trials could not be finished: {error.Message}" };
        }
        catch (OperationCanceledException)
        {
            result = result with { Message = "the trials were stopped" };
        }

        var broken = trials.SelectMany(trial => trial.Broken).ToHashSet();
        return result with { Broken = [.. result.TerminatesUnder.Where(broken.Contains)], Trials = [.. trials] };
    }

    private static ImmutableArray<string> NamesOf(IEnumerable<ProgressPromise> promises) =>
        [.. promises.Select(promise => promise.Name())];

    private static string? WhyNotTried(TerminationVerdict fair) =>
        fair switch
        {
            { Terminates: false } => "it may spin for ever even under a fair scheduler, so it can break no promise",
            { Terminates: null } => "it is not known to end under any promise, so it can break none",
            { RacingPoll: { } poll } =>
                $"its wait for {poll.Location} is not atomic in scope, so a thread that spins would say nothing of the scheduler",
            _ => null,
        };

    /// <summary>The test with a block for each thread, which is what the promises were made for.</summary>
    /// <returns>Null where it is that already, or needs its threads together.</returns>
    private static LitmusTest? Spread(LitmusTest test)
    {
        var needsBlock =
            test.Locations.Any(location => location.Space == Space.Shared)
            || test.Threads.Any(thread => thread.Code.OfType<ControlBarrier>().Any());
        if (needsBlock || Seating.GroupsOf(test).Length == test.Threads.Length)
        {
            return null;
        }

        return test with
        {
            Threads =
            [
                .. test.Threads.Select(
                    (thread, number) =>
                        thread with
                        {
                            Placement = thread.Placement with { Block = number, Subgroup = 0 },
                            Code = [.. thread.Code.Select(Widened)],
                        }
                ),
            ],
        };
    }

    private static Instruction Widened(Instruction instruction) =>
        instruction switch
        {
            MemoryInstruction access => access with { Semantics = Widened(access.Semantics) },
            MemoryFence fence => fence with { Semantics = Widened(fence.Semantics) },
            _ => instruction,
        };

    private static Semantics Widened(Semantics semantics) =>
        semantics.Scope < Scope.Device ? semantics with { Scope = Scope.Device } : semantics;

    private List<ProgressPromise> PromisesThatEnd(LitmusTest test, CancellationToken cancellation) =>
        [
            .. ProgressPromises.All.Where(promise =>
                TerminationChecker.Check(test, model, promise, Brief, cancellation).Terminates == true
            ),
        ];

    private void Try(
        LitmusTest test,
        bool isSpread,
        List<ProgressPromise> promises,
        List<ProgressTrial> trials,
        CancellationToken cancellation
    )
    {
        var kernel = new ProgressKernel(test, device.Info.SubgroupSize, device.Info.MaxBlockSize);

        // The others speak of the order of ids.
        var atStake = promises.Where(promise =>
            kernel.KeepsOrder || promise is ProgressPromise.Fair or ProgressPromise.Obe
        );
        using var launches = new FuelledLaunches(device, kernel, new SeededRandom(seed)) { Timeout = launchTimeout };
        ProgressLayout[] layouts = kernel.Groups == 1 ? [ProgressLayout.Alone] : Enum.GetValues<ProgressLayout>();
        foreach (var layout in layouts)
        {
            var trial = launches.Try(layout, isSpread, cancellation);
            if (trial.StarvedThread is not null)
            {
                trials.Add(trial with { Broken = NamesOf(atStake) });
                return;
            }

            trials.Add(trial);
        }
    }
}
