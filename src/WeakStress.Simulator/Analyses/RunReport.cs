using WeakStress.Base;
using WeakStress.Simulator.Findings;

namespace WeakStress.Simulator.Analyses;

/// <summary>Where the analyses of a job's launches put what they find.</summary>
internal sealed class RunReport
{
    private readonly OrderedDictionary<SitePair, Race> races = [];
    private readonly OrderedDictionary<(HazardKind, Site?), Hazard> hazards = [];

    /// <summary>The gravest for each pair of sites.</summary>
    public IEnumerable<Race> Races => races.Values;

    /// <summary>The first of each kind at each site.</summary>
    public IEnumerable<Hazard> Hazards => hazards.Values;

    /// <summary>Volatile accesses that touched a word on which some thread waited.</summary>
    public HashSet<Site> Signals { get; } = [];

    public int ReorderingCount { get; set; }

    /// <summary>The first few, where they were asked for.</summary>
    public List<Reordering> Reorderings { get; } = [];

    public Dictionary<Site, long> SiteCounts { get; } = [];

    public void Add(Race race)
    {
        if (!races.TryGetValue(race.Sites, out var known) || race.Rank < known.Rank)
        {
            races[race.Sites] = race;
        }
    }

    public bool Has(HazardKind kind, Site site) => hazards.ContainsKey((kind, site));

    public void Add(Hazard hazard) => hazards.TryAdd((hazard.Kind, hazard.Story.Site), hazard);
}
