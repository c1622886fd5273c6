using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes;

/// <summary>A bit for each of a kernel's sites, passed as arguments, so that a search over sets of sites never recompiles.</summary>
internal sealed class SiteSwitches
{
    private const int BitsPerWord = 32;

    private readonly Dictionary<Site, int> indices;

    public SiteSwitches(string name, IEnumerable<Site> sites)
    {
        indices = sites.Distinct().Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        Parameters = [.. indices.Chunk(BitsPerWord).Select(_ => new Variable(ScalarType.I32, name))];
    }

    public ImmutableArray<Variable> Parameters { get; }

    public Expr IsOn(Site site) =>
        (Parameters[indices[site] / BitsPerWord] & (1 << (indices[site] % BitsPerWord))).IsNot(0);

    public void Bind(Arguments arguments, Func<Site, bool> isOn)
    {
        var words = new int[Parameters.Length];
        foreach (var (site, index) in indices)
        {
            words[index / BitsPerWord] |= isOn(site) ? 1 << (index % BitsPerWord) : 0;
        }

        foreach (var (parameter, word) in Parameters.Zip(words))
        {
            arguments.Set(parameter, word);
        }
    }
}
