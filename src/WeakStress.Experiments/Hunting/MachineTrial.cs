using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Storing;
using WeakStress.Simulator;

namespace WeakStress.Experiments.Hunting;

/// <summary>Asks of each failure on sim whether a modelled machine shows it too.</summary>
/// <param name="stress">As for a hunt on that machine.</param>
internal sealed class MachineTrial(ISimulator machine, StressSettings stress)
{
    private static readonly Budget UsualBudget = new(1000, TimeSpan.FromSeconds(5));

    public Budget Budget { get; init; } = UsualBudget;

    /// <summary>As many runs as the user gave the hunt, in half as much time again.</summary>
    public static Budget BudgetAfter(long? runs, TimeSpan? time) => UsualBudget.Unless(runs, time / 2);

    /// <param name="judged">With the expectations that the hunt went by.</param>
    public HuntDocument Complete(
        HuntDocument hunt,
        Application judged,
        SeededRandom random,
        CancellationToken cancellation
    )
    {
        if (hunt.Symptoms.IsEmpty)
        {
            return hunt;
        }

        var settings = hunt.Settings with { Stress = stress, Model = StoredModel.Ptx, Buffer = 0 };
        var options = settings.SimulatorOptions() with { CheckRaces = false, RecordsChoices = false };
        var series = new RunSeries(Budget);
        try
        {
            using var prepared = new PreparedApplication(machine, judged, settings);
            series.RunEach(
                seeds =>
                    prepared
                        .SimulateEach(seeds.Select(seed => (new RunChoices(seed), options)), cancellation)
                        .Select(run => run.Result),
                random,
                stop: _ => false,
                cancellation
            );
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // No run has been made, and each failure says so.
        }

        var used = new HuntSizing(machine.Info, settings).Stress.Kind;
        var stored = machine.Info.Machine!.ToStored();
        return hunt with
        {
            Symptoms =
            [
                .. hunt.Symptoms.Select(symptom =>
                    symptom with
                    {
                        OnMachine = new MachineSighting(
                            stored.Name,
                            used,
                            series.Runs,
                            series
                                .Symptoms.Where(seen => (seen.Outcome, seen.Site) == (symptom.Outcome, symptom.Site))
                                .Sum(seen => seen.Count)
                        ),
                    }
                ),
            ],
            Notes = hunt.Notes.Add(stored.Caveat()),
        };
    }
}
