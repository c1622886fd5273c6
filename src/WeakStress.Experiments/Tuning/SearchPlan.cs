using WeakStress.Devices;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Tuning.Measuring;
using WeakStress.Experiments.Tuning.Search;

namespace WeakStress.Experiments.Tuning;

/// <summary>
/// Divides the time among searches. No one layout suits all distances, since it decides which locations share a cache line.
/// So a first search scores over all of them, and gives the stress for applications, whose distances nobody knows. Each range
/// then has a search of its own, and the last is for runs that set no distance. Each starts from the winners before it.
/// </summary>
internal sealed class SearchPlan(Lab lab, TuneRequest request, DeviceInfo device, RunSettings defaults)
{
    private const double OverallShare = 0.2;

    private readonly List<RunSettings> winners = [];

    public TuneDocument Run(TuneDocument document)
    {
        if (request.Distances is not null)
        {
            return Finish(document, DistanceBands.Of(request.Distances));
        }

        var bands = DistanceBands.Usual;
        var space = new SearchSpace(device, defaults, freeLayout: false, mayDropStress: false);
        var overall = new SearchTuning(lab, request, space, bands).Run(starts: [], lab.Budget * OverallShare).Winner;
        winners.Add(overall);

        List<RangeSettings> ranges = [];
        foreach (var range in bands.Ranges)
        {
            var searchesLeft = bands.Ranges.Length - ranges.Count + 1;
            var until = lab.Elapsed + ((lab.Budget - lab.Elapsed) / searchesLeft);
            var (settings, confirmation, _) = Search(DistanceBands.Of(range), until);
            ranges.Add(new RangeSettings(range, settings.Harness, settings.Stress) { Confirmation = confirmation });
        }

        winners.AddRange(
            ranges.Select(range => new RunSettings(
                range.Harness with
                {
                    Distance = range.Distances.Least,
                },
                range.Stress
            ))
        );
        return Finish(document, DistanceBands.Free) with
        {
            Distances = bands.Whole,
            Ranges = [.. ranges],
            ApplicationStress = overall.Stress,
        };
    }

    private TuneDocument Finish(TuneDocument document, DistanceBands distances)
    {
        var (settings, confirmation, progress) = Search(distances, lab.Budget);
        return document with
        {
            Settings = settings,
            ApplicationStress = settings.Stress.Kind == StressKind.None ? defaults.Stress : null,
            Confirmation = confirmation,
            Progress = progress,
            Notes =
                settings != defaults
                    ? []
                    :
                    [
                        "on fresh launches the winner was not clearly better than the default, so the profile holds the default",
                    ],
        };
    }

    private (RunSettings Settings, Confirmation Confirmation, ImmutableArray<RatePoint> Progress) Search(
        DistanceBands distances,
        double until
    )
    {
        var space = new SearchSpace(device, defaults, freeLayout: distances.Ranges.IsEmpty, mayDropStress: true);
        var deadline = until - ((until - lab.Elapsed) * Confirming.Share);
        var found = new SearchTuning(lab, request, space, distances).Run([.. winners], deadline);
        winners.Add(found.Winner);
        var (settings, confirmation) = new Confirming(lab, request, defaults, distances).Choose(found.Winner, until);
        return (settings, confirmation, found.Progress);
    }
}
