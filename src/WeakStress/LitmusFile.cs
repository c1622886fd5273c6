using WeakStress.Experiments;
using WeakStress.Experiments.Checking;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;

namespace WeakStress;

/// <summary>A litmus test, in any dialect that WeakStress reads.</summary>
public sealed class LitmusFile
{
    private readonly string path;
    private readonly LitmusTest test;

    private LitmusFile(string path, LitmusTest test) => (this.path, this.test) = (path, test);

    /// <summary>The name on its first line.</summary>
    public string Name => test.Name;

    /// <summary>Reads a test.</summary>
    /// <param name="path">A .litmus file, or the name of a stock test such as "MP".</param>
    /// <exception cref="WeakStressException">The file is unreadable or malformed.</exception>
    public static LitmusFile Load(string path)
    {
        ArgumentNullException.ThrowIfNull(path);
        return WeakStressException.Around(() =>
        {
            var found = StockFiles.FindTests(path);
            return new LitmusFile(found, LitmusReader.Read(found));
        });
    }

    /// <summary>Asks a memory model which outcomes it allows. Nothing is run.</summary>
    /// <param name="model">A built-in model, such as sc, ptx or rsp, or a .cat file. Null lets the test's dialect choose.</param>
    /// <param name="cancellationToken">Stops the search.</param>
    /// <exception cref="WeakStressException">The model is unknown, or cannot judge this test.</exception>
    public LitmusVerdict Check(string? model = null, CancellationToken cancellationToken = default) =>
        WeakStressException.Around(() =>
        {
            var result = new LitmusCheck(
                model is null ? null : MemoryModel.Load(model),
                new CheckOptions(),
                folder: null
            ).Check(path, cancellationToken);
            cancellationToken.ThrowIfCancellationRequested();
            return result.Status is CheckStatus.Checked or CheckStatus.Unknown
                ? new LitmusVerdict(result)
                : throw new WeakStressException(
                    result.Status == CheckStatus.Error ? WeakStressError.BadInput : WeakStressError.Unsupported,
                    result.Message ?? path
                );
        });

    /// <summary>Runs the test on a device, and grades each outcome against the model.</summary>
    /// <exception cref="WeakStressException">The test could not be run.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled.</exception>
    public LitmusReport Run(
        LitmusOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellationToken = default
    ) =>
        WeakStressException.Around(() =>
        {
            var (chosen, report) = (options ?? new LitmusOptions(), ProgressUpdate.Thinned(progress));
            HuntOptions.Require(chosen.Instances is not < 1, $"{nameof(chosen.Instances)} must be at least 1");
            HuntOptions.Require(!(chosen.Time <= TimeSpan.Zero), $"{nameof(chosen.Time)} must be more than zero");
            using var preparation = Base.Preparation.Begin(null, null, cancellationToken);
            using var device = DeviceChooser.Open(chosen.Device);
            var tuned = ProfileStore.SettingsFor(device.Info, chosen.Profile);
            var budget = RunBudget.Of(chosen.Time, chosen.Instances);
            var run = new LitmusRun(
                device,
                new RunSettings(tuned.Settings.Harness, tuned.Settings.Stress),
                budget,
                chosen.Seed
            )
            {
                Model = chosen.Model is null ? null : MemoryModel.Load(chosen.Model),
            };
            var result = run.Run(path, test, share => report("running", share), cancellationToken);
            cancellationToken.ThrowIfCancellationRequested();
            if (result.Status != TestStatus.Ran || result.Instances == 0)
            {
                throw new WeakStressException(
                    result.Status == TestStatus.Unsupported
                        ? WeakStressError.Unsupported
                        : WeakStressError.DeviceFailed,
                    $"{Name} on {result.Device}: {result.Message ?? "no instance was counted, so there is no evidence"}"
                );
            }

            return new LitmusReport(
                new RunDocument
                {
                    Provenance = Provenance.Now(nameof(Run), chosen.Seed).On(device.Info),
                    Profile = tuned.Profile,
                    Results = [result with { Warnings = [.. tuned.Warnings, .. result.Warnings] }],
                }
            );
        });
}

/// <summary>Where and for how long a litmus test runs.</summary>
public sealed class LitmusOptions
{
    /// <summary>cpu, sim, opencl, vulkan or cuda, with ":N" for other than the first. Null for the first GPU, else cpu.</summary>
    public string? Device { get; init; }

    /// <summary>How long to run. With neither this nor <see cref="Instances"/>, one second.</summary>
    public TimeSpan? Time { get; init; }

    /// <summary>How many instances to run.</summary>
    public long? Instances { get; init; }

    /// <summary>What grades the outcomes, as for <see cref="LitmusFile.Check"/>.</summary>
    public string? Model { get; init; }

    /// <summary>Decides every random choice.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>A tuning profile's path. Null for the chip's own, or the default settings.</summary>
    public string? Profile { get; init; }
}
