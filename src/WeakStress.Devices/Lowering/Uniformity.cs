using WeakStress.Ir;

namespace WeakStress.Devices.Lowering;

/// <summary>Proves that all threads of a block reach each barrier together. Where it is unsure, the answer is no.</summary>
internal sealed class Uniformity
{
    private static readonly Label EndOfThread = new("end");

    private readonly HashSet<Variable> varying = [];
    private readonly HashSet<Label> divergentLoops = [];

    /// <summary>The labels that some threads, and perhaps not all, are on their way to.</summary>
    private readonly HashSet<Label> strayed = [];
    private bool divergentBarrier;

    public static bool BarriersAreUniform(Kernel kernel)
    {
        if (kernel.BlockSize == 1 || !kernel.AllStatements().Any(statement => statement is Ir.Barrier))
        {
            return true;
        }

        var analysis = new Uniformity();
        for (var known = -1; known != analysis.Facts && !analysis.divergentBarrier; )
        {
            known = analysis.Facts;
            analysis.strayed.Clear();
            analysis.Visit(kernel.Body, inDivergentBranch: false);
        }

        return !analysis.divergentBarrier;
    }

    private int Facts => varying.Count + divergentLoops.Count;

    /// <summary>A user's load may race, and give each thread another value. Our own plain loads read tables that no launch writes.</summary>
    private static bool DependsOnOperandsAlone(Statement statement) =>
        statement is Assign or Load { Site: null, Access: { Space: Space.Global, IsAtomic: false, Volatile: false } };

    private bool Varies(Statement statement) =>
        statement
            .Operands()
            .SelectMany(Traversal.Descendants)
            .Any(expr =>
                expr is Builtin { Kind: BuiltinKind.ThreadIndex }
                || (expr is Variable variable && varying.Contains(variable))
            );

    private void Visit(ImmutableArray<Statement> body, bool inDivergentBranch)
    {
        foreach (var statement in body)
        {
            var divergent = inDivergentBranch || strayed.Count > 0;
            switch (statement)
            {
                case Ir.Barrier:
                    divergentBarrier |= divergent;
                    break;
                case If branch:
                    Visit(branch.Then, divergent || Varies(branch));
                    Visit(branch.Else, divergent || Varies(branch));
                    break;
                case Loop loop:
                    Visit(loop.Body, divergent || divergentLoops.Contains(loop.Label));
                    if (strayed.Count > 0)
                    {
                        divergentLoops.Add(loop.Label);
                    }

                    strayed.Remove(loop.Label);
                    break;
                case Region region:
                    Visit(region.Body, divergent);
                    strayed.Remove(region.Label);
                    break;
                case Break or Continue or Return when divergent:
                    strayed.Add(
                        statement switch
                        {
                            Break jump => jump.Label,
                            Continue jump => jump.Label,
                            _ => EndOfThread,
                        }
                    );
                    break;
                case var _
                    when statement.AssignedVariable() is { } target
                        && (divergent || !DependsOnOperandsAlone(statement) || Varies(statement)):
                    varying.Add(target);
                    break;
            }
        }
    }
}
