using System.Diagnostics;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Costing;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Hunting;

namespace WeakStress;

/// <summary>Kernels with their buffers, launches and post-conditions. One thread uses it at a time.</summary>
public abstract class GpuProgram
{
    private readonly List<Action<GpuMemory>> postConditions = [];

    private protected GpuProgram() { }

    /// <summary>Null while there is none.</summary>
    private protected Func<RunOutput, string?>? PostCondition => postConditions.Count == 0 ? null : Complaint;

    /// <summary>Reads a manifest, which names a .cu, .hip, .cl, .ptx, .spv or shader file.</summary>
    /// <param name="path">The manifest, or the name of a stock application such as "dot".</param>
    /// <param name="defines">Each is NAME or NAME=VALUE.</param>
    /// <exception cref="WeakStressException">The manifest is unreadable or malformed.</exception>
    public static GpuProgram FromManifest(string path, params string[] defines)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(defines);
        return WeakStressException.Around(() => new ManifestProgram(path, [.. defines]));
    }

    /// <summary>
    /// Adds a post-condition, which is called after each run and fails it by throwing, as an assertion of any test framework does.
    /// With none at all, runs are held to what sequentially consistent runs agree on.
    /// </summary>
    public void Expect(Action<GpuMemory> postCondition)
    {
        ArgumentNullException.ThrowIfNull(postCondition);
        postConditions.Add(postCondition);
    }

    /// <summary>Runs the program many times, and explains each failure and race.</summary>
    /// <exception cref="WeakStressException">The program could not be run.</exception>
    /// <exception cref="OperationCanceledException">The hunt was cancelled, and so proves nothing.</exception>
    public HuntReport Hunt(
        HuntOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var (chosen, report) = (options ?? new HuntOptions(), ProgressUpdate.Thinned(progress));
        return On(
            chosen.Device ?? DeviceChooser.DefaultForApplications,
            chosen,
            (target, device, settings, warnings) =>
            {
                var budget = Experiments.Hunting.Hunt.UsualBudget.Unless(chosen.Runs, chosen.Time);
                var hunt = new Hunt(device, settings, budget, Provenance.Now(nameof(Hunt), chosen.Seed))
                {
                    DiagnosisTime = Experiments.Hunting.Hunt.DiagnosisTimeFor(chosen.Time),
                    Progress = share => report("hunting", share),
                };
                var document = hunt.Run(target.Application, cancellationToken);
                cancellationToken.ThrowIfCancellationRequested();
                return new HuntReport(document with { Warnings = [.. warnings, .. document.Warnings] });
            },
            cancellationToken
        );
    }

    /// <summary>Finds the fewest, cheapest fences that cure the program. No file is changed.</summary>
    /// <exception cref="WeakStressException">The program could not be run.</exception>
    /// <exception cref="OperationCanceledException">The search was cancelled.</exception>
    public HardenReport Harden(
        HuntOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var chosen = options ?? new HuntOptions();
        return On(
            chosen.Device ?? DeviceChooser.DefaultForApplications,
            chosen,
            (target, device, environment, warnings) =>
            {
                var settings = new HardenSettings(environment)
                {
                    FinalRuns = chosen.Runs,
                    Time = chosen.Time,
                    Audit = false,
                };
                var document = new Harden(device, settings, Provenance.Now(nameof(Harden), chosen.Seed))
                {
                    Progress = ProgressUpdate.Thinned(progress),
                }.Run(target, cancellationToken);
                cancellationToken.ThrowIfCancellationRequested();
                return new HardenReport(document with { Warnings = [.. warnings, .. document.Warnings] });
            },
            cancellationToken
        );
    }

    /// <summary>Hardens the program on sim, then times it with no fences, with the empirical ones, and with one after every access.</summary>
    /// <exception cref="WeakStressException">The program could not be run, or the device is sim, which keeps no time.</exception>
    /// <exception cref="OperationCanceledException">The measurement was cancelled.</exception>
    public CostReport Cost(
        HuntOptions? options = null,
        IProgress<ProgressUpdate>? progress = null,
        CancellationToken cancellationToken = default
    )
    {
        var (chosen, report) = (options ?? new HuntOptions(), ProgressUpdate.Thinned(progress));
        return On(
            chosen.Device,
            chosen,
            (target, device, stress, warnings) =>
            {
                Experiments.Costing.Cost.RefuseIfTimeless(device.Info);
                HuntOptions.Require(
                    chosen.BufferProbability == 0,
                    $"{nameof(chosen.BufferProbability)} is not for {nameof(Cost)}: delaying stores takes longer than any fence"
                );
                HuntOptions.Require(
                    chosen.Runs is not > Contest.MostRounds,
                    $"{nameof(chosen.Runs)} must be at most {Contest.MostRounds:N0}"
                );
                var (provenance, clock) = (Provenance.Now(nameof(Cost), chosen.Seed), Stopwatch.StartNew());
                var harden = Experiments.Costing.Cost.SearchFences(
                    target,
                    chosen.Time,
                    provenance,
                    report,
                    cancellationToken
                );
                cancellationToken.ThrowIfCancellationRequested();

                var empirical = EmpiricalFences.Of(harden, file: null);
                var budget = Experiments.Costing.Cost.UsualBudget.Unless(chosen.Runs, chosen.Time - clock.Elapsed);
                var document = new Cost(device, stress, budget, provenance)
                {
                    Empirical = empirical,
                    Progress = report,
                }.Run(
                    target.Application,
                    empirical.AreFound() ? target.With(harden.Changes.Select(FenceChange.Of)) : null,
                    cancellationToken
                );
                cancellationToken.ThrowIfCancellationRequested();
                return new CostReport(document with { Warnings = [.. warnings, .. document.Warnings] });
            },
            cancellationToken
        );
    }

    private protected abstract HardenTarget Compile(List<string> warnings);

    private T On<T>(
        string? deviceId,
        HuntOptions options,
        Func<HardenTarget, IDevice, HuntSettings, List<string>, T> job,
        CancellationToken cancellation
    ) =>
        WeakStressException.Around(() =>
        {
            cancellation.ThrowIfCancellationRequested();
            using var preparation = Base.Preparation.Begin(options.Time, null, cancellation);
            using var device = DeviceChooser.Open(deviceId);
            var (settings, ofProfile) = options.On(device.Info);
            List<string> warnings = [.. ofProfile];
            using var target = Compile(warnings);
            return job(target, device, settings, warnings);
        });

    private string? Complaint(RunOutput output)
    {
        try
        {
            var memory = new GpuMemory(output);
            postConditions.ForEach(check => check(memory));
            return null;
        }
        catch (Exception error) when (error is not (WeakStressException or OperationCanceledException))
        {
            // Assertions spread their messages over several lines, and a finding's headline has one.
            return string.Join(' ', error.Message.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        }
    }
}
