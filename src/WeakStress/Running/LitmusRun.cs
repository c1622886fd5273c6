using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Litmus;
using WeakStress.Results;

namespace WeakStress.Running;

/// <summary>Runs litmus tests on one device. A test that cannot run becomes a result that says why, so a batch always goes on.</summary>
internal sealed class LitmusRun(IDevice device, RunSettings settings, RunBudget budget, ulong seed)
{
    /// <summary>Where emitted kernels are kept, if anywhere.</summary>
    public ResultsFolder? Folder { get; init; }

    public TimeSpan LaunchTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <param name="progress">Told the share of the budget that is spent.</param>
    public TestResult Run(string path, Action<double>? progress = null, CancellationToken cancellation = default)
    {
        try
        {
            return Run(path, LitmusReader.Read(path), progress, cancellation);
        }
        catch (UnsupportedException error)
        {
            return NotRun(path, null, TestStatus.Unsupported, error.Message);
        }
        catch (InputException error) when (error.Site?.File == path)
        {
            return NotRun(path, null, TestStatus.Error, error.Message);
        }
    }

    public TestResult Run(string path, LitmusTest test, Action<double>? progress = null, CancellationToken cancellation = default)
    {
        try
        {
            using var compiled = new CompiledTest(device, test, settings.Harness.BlockSize);
            var series = new LaunchSeries(compiled, settings, new SeededRandom(seed)) { Timeout = LaunchTimeout };
            var evidence = new Evidence(test);
            Sampler.Sample(series, budget, evidence, progress, cancellation);
            return Summarise(path, test, compiled, series.Sizing, evidence);
        }
        catch (UnsupportedException error)
        {
            return NotRun(path, test, TestStatus.Unsupported, error.Message);
        }
        catch (DeviceException error)
        {
            return NotRun(path, test, TestStatus.DriverError, error.Message);
        }
    }

    public TestResult NotRun(string path, LitmusTest? test, TestStatus status, string message) => new()
    {
        File = path,
        Test = test?.Name ?? Path.GetFileNameWithoutExtension(path),
        Device = device.Info.Id,
        Status = status,
        Message = message,
    };

    private TestResult Summarise(string path, LitmusTest test, CompiledTest compiled, HarnessSizing sizing, Evidence evidence)
    {
        var failure = evidence.Launches == 0 ? evidence.Lost.FirstOrDefault() : null;
        var listing = compiled.Test.Listing;
        var kernel = Folder is null ? null : $"kernels/{Folder.UniqueName(test.Name)}{listing.Extension}";
        Folder?.Write(kernel!, listing.Content.Span);
        return new TestResult
        {
            File = path,
            Test = test.Name,
            Device = device.Info.Id,
            Status = failure?.Status ?? TestStatus.Ran,
            Message = failure?.Message,
            Quantifier = test.Quantifier switch { Quantifier.Exists => "exists", Quantifier.NotExists => "~exists", _ => "forall" },
            Condition = test.Condition.ToString(),
            Instances = evidence.Instances,
            Matches = evidence.Matches,
            Seconds = evidence.Seconds,
            Outcomes =
            [
                .. evidence.Counts.OrderBy(outcome => outcome.Key, FinalState.ByValues)
                    .Select(outcome => new OutcomeCount(outcome.Key.ToString(), outcome.Value, evidence.IsMatch(outcome.Key))),
            ],
            Filtered = evidence.Filtered,
            GaveUp = evidence.GaveUp,
            Launches = evidence.Launches,
            Lost = [.. evidence.Lost],
            StressAccesses = evidence.StressAccesses,
            Overlap = evidence.Meetings > 0 ? (double)evidence.MeetingsKept / evidence.Meetings : null,
            Settings = new RunSettings(settings.Harness with { BlockSize = compiled.Kernels.Seating.BlockSize, Burst = sizing.Largest.Burst }, sizing.Stress),
            Kernel = kernel,
            Warnings = [.. RunWarnings.For(test, compiled, sizing, evidence)],
            Notes = [.. compiled.Deviations.Select(deviation => deviation.Description)],
        };
    }
}
