using System.Security.Cryptography;
using System.Text;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;
using WeakStress.Experiments.Running;
using WeakStress.Experiments.Storing;
using WeakStress.Experiments.Tuning.Measuring;
using WeakStress.Experiments.Tuning.Paper;
using WeakStress.Experiments.Tuning.Profiles;
using WeakStress.Ir;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tuning;

/// <summary>Tunes a device, confirms the result, and writes its profile.</summary>
internal sealed class Tuner(IDevice device, TuneRequest request, string profilePath)
{
    /// <summary>Told the stage, and the share of the budget that is spent.</summary>
    public Action<string, double>? Progress { get; init; }

    public TimeProvider Clock { get; init; } = TimeProvider.System;

    /// <summary>The user asked for this very seed, so a tuning under another is not resumed.</summary>
    public bool SeedIsChosen { get; init; }

    /// <summary>Takes the new profile where a better one stays in its place. Without it, any profile is replaced.</summary>
    public ResultsFolder? Folder { get; init; }

    /// <summary>The user wants the new profile, better or not.</summary>
    public bool Force { get; init; }

    /// <summary>When it is cancelled, it returns what it has measured, and keeps its journal for the next call.</summary>
    public (TuneDocument Document, IReadOnlyList<Measurement> Measurements) Run(
        Provenance provenance,
        CancellationToken cancellation = default
    )
    {
        ProfileStore.CheckReplaceable(profilePath);
        var defaults = RunDefaults.For(device.Info);
        using var bench = new Bench(device, request.Tests, Clock);
        bench.Prepare(defaults);
        var beside = Folder is not null && AtomicFile.IsStream(profilePath) ? Folder.PathOf("profile") : profilePath;
        using var journal = new Journal($"{beside}.{Fingerprint(provenance)}.resume", provenance.Seed);
        var lab = new Lab(bench, journal, request.Time.TotalSeconds, Clock, cancellation) { Progress = Progress };
        var document = new TuneDocument
        {
            Provenance = provenance.On(device.Info) with { Seed = journal.Seed },
            Method = request.Method,
            Tests = [.. request.Tests.Select(test => test.Name)],
            NotWeak = [.. request.Tests.Where(SeeksAnInterleaving).Select(test => test.Name)],
            Distances = request.Distances,
            StepsResumed = journal.StepsResumed,
        };
        try
        {
            document = Tune(lab, defaults, document);
        }
        catch (OperationCanceledException)
        {
            return (
                document with
                {
                    Interrupted = true,
                    Seconds = lab.Elapsed,
                    Launches = lab.Measurements.Count,
                },
                lab.Measurements
            );
        }

        document = Store(document);
        if (Folder?.Failure is null)
        {
            journal.Delete();
        }

        return (document, lab.Measurements);
    }

    private static bool SeeksAnInterleaving(LitmusTest test)
    {
        try
        {
            var options = new CheckOptions { Budget = TimeSpan.FromSeconds(1) };
            return Checker.Check(test, MemoryModel.Load("sc"), options).Reachable == true;
        }
        catch (UnsupportedException)
        {
            return false;
        }
    }

    private TuneDocument Store(TuneDocument document)
    {
        var profile = DocumentJson.Write(Profile.Of(document, device.Info.ToChip()));
        if (Force || Folder is null || Incumbent.Against(profilePath, document, request.Time) is not { } kept)
        {
            AtomicFile.Replace(profilePath, profile);
            return document;
        }

        return document with
        {
            Profile = Folder.Write(Folder.Vacant("new-profile.json"), profile),
            Kept = profilePath,
            Notes = document.Notes.Add(
                $"{profilePath} is kept, since it comes from a longer tuning ({kept.Seconds:F0} s) and this one is not clearly better: --force replaces it"
            ),
        };
    }

    private TuneDocument Tune(Lab lab, RunSettings defaults, TuneDocument document)
    {
        var tuned =
            request.Method == TuningMethod.Paper
                ? TuneByPaper(lab, defaults, document)
                : new SearchPlan(lab, request, device.Info, defaults).Run(document);
        return tuned with
        {
            Seconds = lab.Elapsed,
            Launches = lab.Measurements.Count,
            Profile = profilePath,
            Notes =
            [
                .. document.NotWeak.Select(test =>
                    $"{test} looks for an outcome that an interleaving gives, so its counts are of matches, and not of weak outcomes"
                ),
                .. NotesOn(lab.Measurements),
                .. tuned.Notes,
            ],
        };
    }

    // The paper's method is asked for its own answer, better or not.
    private TuneDocument TuneByPaper(Lab lab, RunSettings defaults, TuneDocument document)
    {
        var found = new PaperTuning(lab, request, defaults, device.Info).Run(lab.Budget * (1 - Confirming.Share));
        var until = Math.Min(lab.Budget, lab.Elapsed * (1 + (2 * Confirming.Share)));
        var confirmation = new Confirming(lab, request, defaults, DistanceBands.Of(request.Distances)).Compare(
            found.Winner,
            until
        );
        return document with
        {
            Settings = found.Winner,
            Confirmation = confirmation,
            Progress = found.Progress,
            Stages = found.Stages,
            Notes = confirmation.Better
                ? found.Notes
                : found.Notes.Add("on fresh launches the winner was not clearly better than the default"),
        };
    }

    private IEnumerable<string> NotesOn(IReadOnlyList<Measurement> measurements)
    {
        foreach (
            var test in measurements
                .GroupBy(measurement => measurement.Trial.Test, measurement => measurement.Reading)
                .OrderBy(test => test.Key)
        )
        {
            if (test.All(reading => reading.Weak == 0))
            {
                yield return $"{request.Tests[test.Key].Name} never showed weak behaviour in {test.Sum(reading => (long)reading.Instances):N0} instances, so it had no say";
            }
        }

        foreach (
            var (status, count) in measurements
                .CountBy(measurement => measurement.Reading.Status)
                .Where(lost => lost.Key > TestStatus.Unsupported)
        )
        {
            yield return $"{count:N0} launches did not complete ({DocumentJson.Word(status)}), which counted against their settings";
        }
    }

    // Only a tuning of the very same things can be taken over.
    private string Fingerprint(Provenance provenance)
    {
        var info = device.Info;
        var tests = string.Concat(request.Tests.Select(Describe));
        var text =
            $"{provenance.Tool} {(SeedIsChosen ? provenance.Seed : null)} {info.Id} {info.Name} {info.Driver} {info.ComputeUnits} {request with { Tests = [] }} {tests}";
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)))[..8];

        string Describe(LitmusTest test) =>
            $"{test.Quantifier} {test.Condition} {test.Filter} {string.Join(' ', test.Locations)} {KernelPrinter.Print(new HarnessKernels(test, info, 1).Stressed)}";
    }
}
