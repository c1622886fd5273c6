using System.Diagnostics;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Devices.MachineCode;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running.Grading;
using WeakStress.Experiments.Running.Progress;
using WeakStress.Experiments.Vetting;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Running;

/// <summary>Runs litmus tests on one device. A test that cannot run becomes a result that says why, so a batch always goes on.</summary>
internal sealed class LitmusRun(IDevice device, RunSettings settings, RunBudget budget, ulong seed)
{
    /// <summary>A test of the default length is not disturbed for a partial result.</summary>
    private const double LeastSecondsToKeep = 1.5;

    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(0.5);

    /// <summary>Where emitted kernels and violations are kept, if anywhere.</summary>
    public ResultsFolder? Folder { get; init; }

    /// <summary>What grades the outcomes. Null lets each test's dialect choose.</summary>
    public MemoryModel? Model { get; init; }

    /// <summary>Offered the counts of the test in hand.</summary>
    public Checkpoint<TestResult>? Checkpoint { get; init; }

    /// <summary>For the check of the machine code.</summary>
    public SassTools? SassTools { get; init; } = SassTools.Find();

    public TimeSpan LaunchTimeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <param name="progress">Told the share of the budget that is spent.</param>
    public TestResult Run(string path, Action<double>? progress = null, CancellationToken cancellation = default)
    {
        try
        {
            var source = SourceText.Read(path, LitmusLimits.Bytes);
            return Run(path, LitmusReader.Parse(source), progress, cancellation) with
            {
                Digest = Digest.Of([source.Text]),
            };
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

    public TestResult Run(
        string path,
        LitmusTest test,
        Action<double>? progress = null,
        CancellationToken cancellation = default
    )
    {
        try
        {
            var model = Model ?? MemoryModel.DefaultFor(test);
            model.RequireJudges(test.Dialect);
            using var compiled = new CompiledTest(device, test, settings.Harness.BlockSize);
            var series = new LaunchSeries(compiled, settings, new SeededRandom(seed)) { Timeout = LaunchTimeout };
            var evidence = new Evidence(test);
            var isQuickToGrade = true;
            Sampler.Sample(series, budget, evidence, AfterLaunch, cancellation);
            var result = MachineCodeNotes.AddTo(Result(grade: true), compiled, SassTools);
            if (result.Status == TestStatus.Ran)
            {
                result = result with
                {
                    Progress = new ProgressRun(device, model, seed, LaunchTimeout).Run(test, cancellation),
                };
            }

            return Folder is null ? result : Store(Folder, result, test, compiled.Test.Listing);

            void AfterLaunch(double share)
            {
                progress?.Invoke(share);
                if (evidence.Seconds >= LeastSecondsToKeep)
                {
                    Checkpoint?.Offer(SoFar);
                }
            }

            TestResult SoFar()
            {
                var started = Stopwatch.GetTimestamp();
                var soFar = Result(isQuickToGrade);
                isQuickToGrade &= Stopwatch.GetElapsedTime(started) < LongestPause;
                return soFar;
            }

            TestResult Result(bool grade)
            {
                List<FinalState> states = [.. evidence.Counts.Keys.Order(FinalState.ByValues)];
                var counted = Summarise(path, test, compiled, series.Sizing, evidence, states);
                var graded =
                    grade && counted.Status == TestStatus.Ran
                        ? Grader.Grade(counted, states, test, model, device.Info, compiled.Deviations)
                        : counted;
                graded = WithPrecision(graded, states, evidence);
                return graded.Violations > 0 ? Vet(graded, compiled, series) : graded;
            }
        }
        catch (OutOfTimeException error)
        {
            return NotRun(path, test, TestStatus.TimedOut, error.Message);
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

    public TestResult NotRun(string path, LitmusTest? test, TestStatus status, string message) =>
        new()
        {
            File = path,
            Test = test?.Name ?? Path.GetFileNameWithoutExtension(path),
            Device = device.Info.Id,
            Status = status,
            Message = message,
        };

    private static TestResult WithPrecision(TestResult graded, List<FinalState> states, Evidence evidence)
    {
        var effective = evidence.Stretches.EffectiveInstances();
        return graded with
        {
            EffectiveInstances = effective([.. states.Where((_, index) => graded.Outcomes[index].IsWeak())]),
            Outcomes =
            [
                .. graded.Outcomes.Zip(states, (outcome, state) =>
                    outcome with
                    {
                        EffectiveInstances = effective([state]),
                    }
                ),
            ],
        };
    }

    /// <summary>A driver that computes wrongly gives forbidden outcomes whatever its memory does.</summary>
    private TestResult Vet(TestResult result, CompiledTest compiled, LaunchSeries series)
    {
        string? doubt;
        try
        {
            series.ForgetMemory();
            doubt = DeviceVetting.FindDoubt(device, [compiled.Test, compiled.Tally]);
        }
        catch (OperationCanceledException)
        {
            doubt = "the device checks were interrupted";
        }

        return doubt is null
            ? result
            : result with
            {
                Status = TestStatus.DriverError,
                Message =
                    $"{result.Violations:N0} instances ended in a forbidden state, which is no evidence, since {doubt}",
                Violations = 0,
                Outcomes = [.. result.Outcomes.Select(outcome => outcome with { Violation = false })],
            };
    }

    private TestResult Store(ResultsFolder folder, TestResult result, LitmusTest test, KernelListing listing)
    {
        var name = folder.UniqueName(test.Name);
        var kernel = folder.Vacant($"kernels/{name}{listing.Extension}");
        try
        {
            folder.Write(kernel, listing.Content.Span);
            return result with
            {
                Kernel = kernel,
                ViolationFolder =
                    result.Violations > 0
                        ? ViolationFolder.Write(
                            folder,
                            name,
                            result,
                            test,
                            Model ?? MemoryModel.DefaultFor(test),
                            listing,
                            device.Info,
                            seed
                        )
                        : null,
            };
        }
        catch (Exception error) when (error is InputException or IOException)
        {
            // The counts, and any violation, matter more than the files.
            return result with { Warnings = result.Warnings.Add(error.Message) };
        }
    }

    private TestResult Summarise(
        string path,
        LitmusTest test,
        CompiledTest compiled,
        HarnessSizing sizing,
        Evidence evidence,
        List<FinalState> states
    )
    {
        var failure = evidence.Launches == 0 ? evidence.Lost.FirstOrDefault() : null;
        return new TestResult
        {
            File = path,
            Test = test.Name,
            Device = device.Info.Id,
            Status = failure?.Status ?? TestStatus.Ran,
            Message = failure?.Message,
            Quantifier = test.Quantifier switch
            {
                Quantifier.Exists => "exists",
                Quantifier.NotExists => "~exists",
                _ => "forall",
            },
            Condition = test.Condition.ToString(),
            Instances = evidence.Instances,
            Matches = evidence.Matches,
            Seconds = evidence.Seconds,
            Outcomes =
            [
                .. states.Select(state => new OutcomeCount(
                    state.ToString(),
                    evidence.Counts[state],
                    evidence.IsMatch(state)
                )),
            ],
            IsHerdDialect = test.Dialect is not (Dialect.Ptx or Dialect.Vulkan) || test.Herd is not null,
            TwinOf = test.Metadata.GetValueOrDefault("Twin"),
            Filtered = evidence.Filtered,
            GaveUp = evidence.GaveUp,
            Launches = evidence.Launches,
            Lost = [.. evidence.Lost],
            StressAccesses = evidence.Stress.Accesses,
            StressOverlap = evidence.Stress.Overlap,
            Overlap = evidence.Meetings > 0 ? (double)evidence.MeetingsKept / evidence.Meetings : null,
            Settings = new RunSettings(sizing.Harness, sizing.Stress),
            Warnings = [.. RunWarnings.For(test, compiled, sizing, evidence)],
            Notes = [.. compiled.Deviations.Select(deviation => deviation.Description)],
        };
    }
}
