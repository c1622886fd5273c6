using WeakStress.Base;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator;

/// <summary>Something seen in some runs, with the seed of one that shows it just so.</summary>
internal sealed record Sighting<T>(T Defect, ulong Seed, int Runs)
{
    public Sighting<T> SeenAgain() => this with { Runs = Runs + 1 };
}

/// <summary>Merges what many runs showed: one race for each pair of sites, and one hazard for each kind and site.</summary>
internal sealed class DefectLog
{
    /// <summary>For each pair of sites, each way in which its race was explained.</summary>
    private readonly OrderedDictionary<SitePair, List<Sighting<Race>>> races = [];
    private readonly OrderedDictionary<(HazardKind, Site?), Sighting<Hazard>> hazards = [];
    private readonly HashSet<Site> signals = [];

    /// <summary>Gravest first.</summary>
    public IEnumerable<Sighting<Race>> Races =>
        races
            .Keys.Select(RaceBetween)
            .OfType<Sighting<Race>>()
            .OrderBy(sighting => (sighting.Defect.Kind, sighting.Defect.Repairs.IsEmpty));

    public IEnumerable<Sighting<Hazard>> Hazards =>
        hazards.Values.OrderByDescending(sighting => sighting.Defect.Severity);

    /// <summary>It has the cause that most runs gave, since one run may show a hand-over that is an accident.</summary>
    public Sighting<Race>? RaceBetween(SitePair sites)
    {
        if (!races.TryGetValue(sites, out var variants))
        {
            return null;
        }

        var usual = variants.MinBy(variant => (variant.Defect.Rank, -variant.Runs))!;
        var isOnSignal = signals.Contains(sites.One) || signals.Contains(sites.Other);
        if (usual.Defect.Kind == RaceKind.VolatileData && isOnSignal)
        {
            return null;
        }

        return usual with
        {
            Runs = variants.Sum(variant => variant.Runs),
        };
    }

    /// <returns>Whether some sighting now has this run's seed.</returns>
    public bool Add(ulong seed, Simulation simulation)
    {
        var isKept = false;
        signals.UnionWith(simulation.Signals);
        foreach (var race in simulation.Races)
        {
            isKept |= Add(seed, race);
        }

        foreach (var hazard in simulation.Hazards)
        {
            isKept |= Add(seed, hazard);
        }

        return isKept;
    }

    private static bool AreAlike(Race one, Race other) =>
        one.Rank == other.Rank && one.Cause == other.Cause && one.Repairs.SequenceEqual(other.Repairs);

    private bool Add(ulong seed, Race race)
    {
        races.TryAdd(race.Sites, []);
        var variants = races[race.Sites];
        foreach (var (index, variant) in variants.Index())
        {
            if (AreAlike(variant.Defect, race))
            {
                variants[index] = variant.SeenAgain();
                return false;
            }
        }

        variants.Add(new Sighting<Race>(race, seed, 1));
        return true;
    }

    private bool Add(ulong seed, Hazard hazard)
    {
        var key = (hazard.Kind, hazard.Story.Site);
        var known = hazards.GetValueOrDefault(key);
        hazards[key] = known?.SeenAgain() ?? new Sighting<Hazard>(hazard, seed, 1);
        return known is null;
    }
}
