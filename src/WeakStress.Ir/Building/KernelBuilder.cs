using WeakStress.Base;

namespace WeakStress.Ir.Building;

/// <summary>Builds statements in the order that they run. Nested bodies are lambdas, so the calls look like the kernel.</summary>
internal sealed class KernelBuilder
{
    private readonly List<Variable> parameters = [];
    private List<Statement> body = [];

    /// <summary>Given to each statement added from now on that has no site of its own.</summary>
    public Site? Site { get; set; }

    public Variable Parameter(string name, ScalarType type = ScalarType.I32)
    {
        parameters.Add(new Variable(type, name));
        return parameters[^1];
    }

    public void Add(Statement statement) =>
        body.Add(statement.Site is null && Site is not null ? statement with { Site = Site } : statement);

    /// <summary>Adds finished statements with their sites as they are.</summary>
    public void AddRange(IEnumerable<Statement> statements) => body.AddRange(statements);

    /// <summary>A new variable that holds the value.</summary>
    public Variable Let(string name, Expr value)
    {
        var variable = new Variable(value.Type, name);
        Set(variable, value);
        return variable;
    }

    /// <summary>The value in a form that is cheap to use many times.</summary>
    public Expr Hold(Expr value) => value is Constant or Variable ? value : Let("partial", value);

    public void Set(Variable target, Expr value) => Add(new Assign(target, value));

    public Variable Load(string name, Expr address, Access access, ScalarType type = ScalarType.I32)
    {
        var target = new Variable(type, name);
        Add(new Load(target, address, access));
        return target;
    }

    public void Store(Expr address, Expr value, Access access) => Add(new Store(address, value, access));

    public Variable Atomic(AtomicOp op, Expr address, Expr operand, Access access, Expr? expected = null)
    {
        var old = new Variable(operand.Type, "old");
        Add(new Atomic(old, op, address, operand, access, expected));
        return old;
    }

    public void Fence(Order order, Scope scope, Spaces spaces = Spaces.All) => Add(new Fence(order, scope, spaces));

    public void Barrier(Spaces spaces = Spaces.All) => Add(new Barrier(spaces));

    public void If(Expr condition, Action then, Action? otherwise = null) =>
        Add(new If(condition, Capture(then), otherwise is null ? [] : Capture(otherwise)));

    public void Loop(string name, Action<Label> loopBody)
    {
        var label = new Label(name);
        Add(new Loop(label, Capture(() => loopBody(label))));
    }

    public void Region(string name, Action<Label> regionBody)
    {
        var label = new Label(name);
        Add(new Region(label, Capture(() => regionBody(label))));
    }

    public void Break(Label label) => Add(new Break(label));

    public void BreakIf(Expr condition, Label label) => If(condition, () => Break(label));

    public void Continue(Label label) => Add(new Continue(label));

    public void Return() => Add(new Return());

    public void While(string name, Expr condition, Action loopBody) => Loop(name, loop =>
        {
            BreakIf(!condition, loop);
            loopBody();
        });

    /// <summary>Counts from <paramref name="from"/> up to, but not including, <paramref name="until"/>.</summary>
    public void For(string name, Expr from, Expr until, Action<Variable> loopBody) =>
        For(name, from, until, 1, loopBody);

    public void For(string name, Expr from, Expr until, Expr step, Action<Variable> loopBody)
    {
        var index = Let(name, from);
        While(name, index < until, () =>
        {
            loopBody(index);
            Set(index, index + step);
        });
    }

    /// <summary>The statements that the action adds, kept out of the body being built.</summary>
    public ImmutableArray<Statement> Capture(Action build)
    {
        var outer = body;
        body = [];
        try
        {
            build();
            return [.. body];
        }
        finally
        {
            body = outer;
        }
    }

    public Kernel Build(string name, int blockSize, int sharedBytes = 0, int privateBytes = 0) =>
        KernelChecker.Check(
            new Kernel(name, blockSize, [.. parameters], [.. body])
            {
                SharedBytes = sharedBytes,
                PrivateBytes = privateBytes,
            }
        );
}
