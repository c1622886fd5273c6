using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>Turns trials into launches, compiling each test once for each block size.</summary>
internal sealed class Bench(IDevice device, ImmutableArray<LitmusTest> tests, TimeProvider clock) : IDisposable
{
    private const int MostLostInARow = 12;

    // Far more than any launch worth having, and little enough that a hang does not eat the budget.
    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(10);

    private readonly Dictionary<(int Test, int BlockSize), CompiledTest?> compiled = [];
    private (Trial Trial, LaunchSeries Series)? last;
    private int lostInARow;

    /// <summary>Compiles every test as the default settings need it.</summary>
    /// <exception cref="UnsupportedException">The device cannot run one of them.</exception>
    public void Prepare(RunSettings defaults)
    {
        foreach (var (number, test) in tests.Index())
        {
            compiled[(number, defaults.Harness.BlockSize)] = new CompiledTest(device, test, defaults.Harness.BlockSize);
        }
    }

    /// <exception cref="DeviceException">Launch after launch has failed.</exception>
    public Reading Launch(Trial trial, SeededRandom random, CancellationToken cancellation)
    {
        if (SeriesFor(trial, random) is not { } series)
        {
            return new Reading(TestStatus.Unsupported, 0, 0, 0);
        }

        var evidence = new Evidence(tests[trial.Test]);
        var seconds = 0.0;
        do
        {
            var sample = series.Next(trial.Instances - evidence.Attempted, cancellation);
            evidence.Add(sample);
            seconds += sample.Seconds - sample.FirstResetSeconds;
        } while (trial.Settings.Harness.OneAtATime && evidence.Attempted < trial.Instances && evidence.LostInARow == 0);

        if (evidence.Lost.FirstOrDefault() is { } lost)
        {
            return lost.Status == TestStatus.CutShort || ++lostInARow < MostLostInARow
                ? new Reading(lost.Status, 0, 0, seconds)
                : throw new DeviceException(
                    $"{lostInARow} launches in a row failed on {device.Info.Id}: {lost.Message}"
                );
        }

        lostInARow = 0;
        return new Reading(TestStatus.Ran, (int)evidence.Attempted, (int)evidence.Sought, seconds);
    }

    public void Dispose()
    {
        foreach (var test in compiled.Values)
        {
            test?.Dispose();
        }
    }

    private LaunchSeries? SeriesFor(Trial trial, SeededRandom random)
    {
        if (last is { } previous && previous.Trial.Test == trial.Test && previous.Trial.Settings == trial.Settings)
        {
            return previous.Series;
        }

        var key = (trial.Test, trial.Settings.Harness.BlockSize);
        try
        {
            // Null stays there if compiling is refused, so that it is not tried again.
            if (compiled.TryAdd(key, null))
            {
                compiled[key] = new CompiledTest(device, tests[trial.Test], key.BlockSize);
            }

            last = compiled[key] is { } test
                ? (trial, new LaunchSeries(test, trial.Settings, random) { Clock = clock, Timeout = Timeout })
                : null;
        }
        catch (UnsupportedException)
        {
            last = null;
        }

        return last?.Series;
    }
}
