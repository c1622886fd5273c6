using WeakStress.Base;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator;

/// <summary>Something seen in some runs, with the seed of one that shows it just so.</summary>
internal sealed record Sighting<T>(T Defect, ulong Seed, int Runs);

/// <summary>Merges what many runs showed: one race for each pair of sites, and one hazard for each kind and site.</summary>
internal sealed class DefectLog
{
    private readonly OrderedDictionary<SitePair, List<Sighting<Race>>> races = [];
    private readonly OrderedDictionary<(HazardKind, Site?), Sighting<Hazard>> hazards = [];
    private readonly HashSet<Site> signals = [];

    /// <summary>Gravest first. Each has the cause that most runs gave, since one run may show a hand-over that is an accident.</summary>
    public IEnumerable<Sighting<Race>> Races =>
        races
            .Values.Select(variants =>
                variants.MinBy(variant => (variant.Defect.Rank, -variant.Runs))! with
                {
                    Runs = variants.Sum(variant => variant.Runs),
                }
            )
            .Where(sighting =>
                sighting.Defect is not { Kind: RaceKind.VolatileData } race
                || !(signals.Contains(race.First.Site) || signals.Contains(race.Second.Site))
            )
            .OrderBy(sighting => (sighting.Defect.Kind, sighting.Defect.Repairs.IsEmpty));

    public IEnumerable<Sighting<Hazard>> Hazards =>
        hazards.Values.OrderByDescending(sighting => sighting.Defect.Severity);

    /// <returns>Whether some sighting now has this run's seed.</returns>
    public bool Add(ulong seed, Simulation simulation)
    {
        var isKept = simulation.Hazards.Any(hazard => !hazards.ContainsKey((hazard.Kind, hazard.Story.Site)));
        signals.UnionWith(simulation.Signals);
        foreach (var race in simulation.Races)
        {
            var variants = races.TryGetValue(race.Sites, out var known) ? known : races[race.Sites] = [];
            var index = variants.FindIndex(variant =>
                variant.Defect.Rank == race.Rank
                && variant.Defect.Cause == race.Cause
                && variant.Defect.Repairs.SequenceEqual(race.Repairs)
            );
            if (index < 0)
            {
                variants.Add(new(race, seed, 1));
                isKept = true;
            }
            else
            {
                variants[index] = variants[index] with { Runs = variants[index].Runs + 1 };
            }
        }

        foreach (var hazard in simulation.Hazards)
        {
            var key = (hazard.Kind, hazard.Story.Site);
            hazards[key] = hazards.TryGetValue(key, out var known)
                ? known with
                {
                    Runs = known.Runs + 1,
                }
                : new(hazard, seed, 1);
        }

        return isKept;
    }
}
