using WeakStress.Ir;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>Finds the loads whose values can reach an address or a branch, also by way of memory. Memory is followed only for those.</summary>
internal static class Taint
{
    public static HashSet<Variable> VariablesThatMatter(Kernel kernel, Extents extents)
    {
        var sources = new ValueSources();
        var roots = new List<Variable>();
        var arrays = new Dictionary<(Space Space, Interval Reach), (Variable Stored, Variable Loaded)>();
        foreach (var statement in kernel.AllStatements())
        {
            switch (statement)
            {
                case Assign assign:
                    sources.Add(assign.Target, assign);
                    break;
                case If branch:
                    branch.AddLeaves(roots);
                    break;
                case MemoryStatement access:
                    roots.AddRange(access.Address.Descendants().OfType<Variable>());
                    if (access is Store)
                    {
                        sources.Add(ArrayOf(access).Stored, access);
                    }
                    else
                    {
                        sources.Add(access.AssignedVariable()!, ArrayOf(access).Loaded);
                    }

                    break;
            }
        }

        foreach (var (read, reader) in arrays)
        {
            foreach (
                var written in arrays.Where(other => other.Key.Space == read.Space && other.Key.Reach.Meets(read.Reach))
            )
            {
                sources.Add(reader.Loaded, written.Value.Stored);
            }
        }

        var reached = new HashSet<Variable>();
        sources.Trace(roots, reached.Add);
        return reached;

        (Variable Stored, Variable Loaded) ArrayOf(MemoryStatement access)
        {
            var key = (access.Access.Space, extents.Reach(access));
            arrays.TryAdd(key, (new Variable(ScalarType.I32, "stored"), new Variable(ScalarType.I32, "loaded")));
            return arrays[key];
        }
    }
}
