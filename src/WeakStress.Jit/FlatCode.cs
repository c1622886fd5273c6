using WeakStress.Ir;

namespace WeakStress.Jit;

internal enum StepKind
{
    /// <summary>A statement that goes on to the next.</summary>
    Run,
    Jump,
    JumpIf,
    JumpUnless,

    /// <summary>The one way back to the top of a loop.</summary>
    Repeat,
    Exit,
}

/// <param name="Target">The index of the step that a jump leads to.</param>
internal readonly record struct FlatStep(StepKind Kind, Statement Statement, int? Target = null)
{
    public bool FallsThrough => Kind is StepKind.Run or StepKind.JumpIf or StepKind.JumpUnless;

    /// <summary>The jump over an else belongs to its if, but does not evaluate the condition.</summary>
    public bool EvaluatesOperands => FallsThrough;

    public IEnumerable<Variable> Reads => EvaluatesOperands ? Statement.ReadVariables() : [];
}

/// <summary>Turns structured statements into a list of steps with jumps. The last step is an exit.</summary>
internal sealed class FlatCode
{
    private readonly List<FlatStep> steps = [];
    private readonly Dictionary<Label, (List<int> Breaks, List<int> Continues)> open = [];

    public static ImmutableArray<FlatStep> Of(Kernel kernel)
    {
        var code = new FlatCode();
        code.Add(kernel.Body);
        code.Add(StepKind.Exit, new Return());
        return [.. code.steps];
    }

    private int Add(StepKind kind, Statement statement, int? target = null)
    {
        steps.Add(new FlatStep(kind, statement, target));
        return steps.Count - 1;
    }

    private void LandHere(int jump) => steps[jump] = steps[jump] with { Target = steps.Count };

    private void Add(ImmutableArray<Statement> body)
    {
        foreach (var statement in body)
        {
            switch (statement)
            {
                case If { Then: [Break jump], Else: [] }:
                    open[jump.Label].Breaks.Add(Add(StepKind.JumpIf, statement));
                    break;
                case If branch:
                    AddBranch(branch);
                    break;
                case Loop loop:
                    AddLabelled(loop, loop.Label, loop.Body);
                    break;
                case Region region:
                    AddLabelled(region, region.Label, region.Body);
                    break;
                case Break jump:
                    open[jump.Label].Breaks.Add(Add(StepKind.Jump, jump));
                    break;
                case Continue jump:
                    open[jump.Label].Continues.Add(Add(StepKind.Jump, jump));
                    break;
                default:
                    Add(statement is Return ? StepKind.Exit : StepKind.Run, statement);
                    break;
            }
        }
    }

    private void AddBranch(If branch)
    {
        var skip = Add(StepKind.JumpUnless, branch);
        Add(branch.Then);
        if (!branch.Else.IsEmpty)
        {
            var skipElse = Add(StepKind.Jump, branch);
            LandHere(skip);
            Add(branch.Else);
            skip = skipElse;
        }

        LandHere(skip);
    }

    private void AddLabelled(Statement statement, Label label, ImmutableArray<Statement> body)
    {
        var top = steps.Count;
        var (breaks, continues) = open[label] = ([], []);
        Add(body);
        open.Remove(label);
        if (statement is Loop)
        {
            continues.ForEach(LandHere);
            Add(StepKind.Repeat, statement, top);
        }

        breaks.ForEach(LandHere);
    }
}
