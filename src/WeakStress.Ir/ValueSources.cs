using System.Runtime.InteropServices;

namespace WeakStress.Ir;

/// <summary>Which variables each variable's value comes from. They are chained in one list, since a list for each is dear in a large kernel.</summary>
internal sealed class ValueSources
{
    private readonly Dictionary<Variable, int?> latest = [];
    private readonly List<Variable> sources = [];
    private readonly List<int?> earlier = [];

    public void Add(Variable target, Variable source)
    {
        sources.Add(source);
        ChainTo(target);
    }

    /// <summary>Adds all that the statement's own operands read.</summary>
    public void Add(Variable target, Statement reader)
    {
        reader.AddLeaves(sources);
        ChainTo(target);
    }

    /// <summary>Visits the roots, and the sources of each variable for which the visit returns true.</summary>
    public void Trace(List<Variable> roots, Func<Variable, bool> visit)
    {
        var pending = new Stack<Variable>();
        foreach (var root in roots)
        {
            pending.Push(root);
            while (pending.TryPop(out var variable))
            {
                if (visit(variable) && latest.TryGetValue(variable, out var link))
                {
                    for (; link is not null; link = earlier[link.Value])
                    {
                        pending.Push(sources[link.Value]);
                    }
                }
            }
        }
    }

    private void ChainTo(Variable target)
    {
        ref var link = ref CollectionsMarshal.GetValueRefOrAddDefault(latest, target, out _);
        while (earlier.Count < sources.Count)
        {
            earlier.Add(link);
            link = earlier.Count - 1;
        }
    }
}
