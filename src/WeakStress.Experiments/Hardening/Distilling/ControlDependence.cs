using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>Says whether a branch on what one access read decides if a later one runs. In doubt it says no, which forbids nothing.</summary>
internal sealed class ControlDependence(Kernel kernel)
{
    private const int MostStatements = 256;

    private readonly List<Statement> statements = [.. kernel.AllStatements()];
    private readonly Dictionary<(int Read, int Later), bool> known = [];

    public bool Guards(Statement read, Statement later)
    {
        var pair = (Read: IndexOf(read), Later: IndexOf(later));
        if (!known.TryGetValue(pair, out var guards))
        {
            guards = pair.Read >= 0 && pair.Later > pair.Read && Search(read, statements[pair.Read..pair.Later], later);
            known[pair] = guards;
        }

        return guards;
    }

    private static bool Search(Statement read, List<Statement> between, Statement later)
    {
        var derived = new HashSet<Variable?> { read.AssignedVariable() };
        foreach (var statement in between.Skip(1).Take(MostStatements))
        {
            var depends = statement.ReadVariables().Exists(derived.Contains);
            if (depends && statement is If branch && Decides(branch, later))
            {
                return true;
            }

            if (depends && statement is Assign)
            {
                derived.Add(statement.AssignedVariable());
            }
            else
            {
                derived.Remove(statement.AssignedVariable());
            }
        }

        return false;
    }

    private static bool Decides(If branch, Statement later) =>
        branch.Then.Concat(branch.Else).Any(statement => statement is Break or Continue or Return)
        || branch.Then.AddRange(branch.Else).Descendants().Any(statement => AreSame(statement, later));

    // The simulator traces its own copies of the statements.
    private static bool AreSame(Statement one, Statement other) =>
        one.Site == other.Site && one.GetType() == other.GetType();

    private int IndexOf(Statement access) => statements.FindIndex(statement => AreSame(statement, access));
}
