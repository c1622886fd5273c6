using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>Turns expressions into nodes. Functions are expanded here, so none is left when a model runs.</summary>
internal sealed class ExpressionCompiler(NodeGraph graph)
{
    public static readonly string[] BuiltInFunctions =
    [
        "domain",
        "range",
        "linearisations",
        "orderings",
        "tag2events",
        "tag2instrs",
        "tag2scope",
    ];

    private int steps;
    private int depth;

    private Bounds AllEvents => graph.Primitive("_", isSet: true);

    private bool IsPastLimit => steps > CatLimits.Steps || depth > CatLimits.Depth;

    public static string NotDefined(string name) => $"'{name}' is not defined";

    public static Names Bind(Site site, IReadOnlyList<string> parameters, CatValue argument, Names names)
    {
        var arguments = parameters.Count != 1 && argument is TupleValue tuple ? tuple.Items : [argument];
        return arguments.Count == parameters.Count
            ? parameters
                .Select((name, index) => (name, index))
                .Aggregate(names, (bound, next) => bound.With(next.name, arguments[next.index]))
            : throw new InputException(
                site,
                $"this takes {parameters.Count} arguments, but is given {arguments.Count}"
            );
    }

    /// <summary>Runs one step of compilation within the limits.</summary>
    public T Step<T>(Site site, Func<T> step)
    {
        (steps, depth) = (steps + 1, depth + 1);
        var result = IsPastLimit ? throw TooLarge(site) : step();
        depth--;
        return result;
    }

    public CatValue Compile(CatExpression expression, Names names) => Step(expression.Site, () =>
        {
            var value = expression switch
            {
                NameExpression name => names.Find(name.Name)
                    ?? throw new InputException(name.Site, NotDefined(name.Name)),
                UnaryExpression unary => CompileUnary(unary, Compile(unary.Operand, names)),
                BinaryExpression binary => CompileBinary(
                    binary,
                    Compile(binary.Left, names),
                    Compile(binary.Right, names)
                ),
                TupleExpression tuple => new TupleValue([.. tuple.Items.Select(item => Compile(item, names))]),
                FunctionExpression function => new FunctionValue(function, names),
                CallExpression call => Call(call, Compile(call.Function, names), Compile(call.Argument, names)),
                LetExpression let => Compile(let.Body, Define(let.Definitions, names)),
                TryExpression attempt => Try(attempt, names),
                TagExpression tag => new TagValue(tag.Name),
                TagSetExpression set => new TagSetValue([
                    .. set.Items.Select(item => CatTags.Require(item.Site, Compile(item, names))),
                ]),
                MatchExpression match => Compile(CatTags.ArmFor(match, Compile(match.Subject, names)), names),
                _ => new EmptyValue(),
            };
            return value is Bounds { Least.Depth: > CatLimits.Depth } ? throw TooLarge(expression.Site) : value;
        });

    public Names Define(LetStatement let, Names names)
    {
        if (!let.IsRecursive)
        {
            return let.Bindings.Aggregate(names, (bound, binding) =>
                bound.With(binding.Name, Compile(binding.Value, names))
            );
        }

        Bounds[] variables = [.. let.Bindings.Select(_ => graph.Variable())];
        var inner = BindAll(let, variables, names);
        Bounds[] definitions =
        [
            .. let.Bindings.Select(binding =>
                binding.Value is FunctionExpression
                    ? throw new InputException(binding.Site, "'let rec' can define relations, but not functions")
                    : Relation(binding.Value, Compile(binding.Value, inner))
            ),
        ];
        var shrinking = Array.FindIndex(definitions, definition =>
            variables.Any(variable => definition.Least.Unknowns.Contains(variable.Most))
        );
        return shrinking < 0
            ? BindAll(let, graph.Solve(variables, definitions), names)
            : throw new InputException(
                let.Bindings[shrinking].Site,
                "this recursion goes through '~' or the right of '\\', so it need not have a solution"
            );
    }

    public Bounds Relation(CatExpression source, CatValue value) => Coerce(source, value, isSet: false);

    public Bounds SetOrRelation(CatExpression source, CatValue value) =>
        Coerce(source, value, value is Bounds { IsSet: true });

    private static Names BindAll(LetStatement let, Bounds[] values, Names names) =>
        Bind(
            let.Site,
            [.. let.Bindings.Select(binding => binding.Name)],
            values is [var only] ? only : new TupleValue(values),
            names
        );

    private static InputException TooLarge(Site site) =>
        new(
            site,
            $"with its functions expanded, the model passes the limit of {CatLimits.Steps:N0} operations, or of {CatLimits.Depth} in one chain"
        );

    private static string Describe(CatValue value) =>
        value switch
        {
            Bounds { IsSet: true } => "a set",
            Bounds or EmptyValue => "a relation",
            TupleValue => "a tuple",
            TagValue => "a tag",
            TagSetValue => "a set of tags",
            ProcedureValue => "a procedure",
            OrdersValue => "a set of orders, which only 'with ... from' takes",
            _ => "a function",
        };

    private Bounds Set(CatExpression source, CatValue value) => Coerce(source, value, isSet: true);

    private Bounds Coerce(CatExpression source, CatValue value, bool isSet) =>
        value switch
        {
            EmptyValue => graph.Empty(isSet),
            Bounds bounds when bounds.IsSet == isSet => bounds,
            _ => throw new InputException(
                source.Site,
                $"expected {(isSet ? "a set" : "a relation")}, but {(source is NameExpression name ? $"'{name.Name}'" : "this")} is {Describe(value)}"
                    + (value is Bounds { IsSet: true } ? "; write [S] for the identity on a set S" : "")
            ),
        };

    private CatValue Try(TryExpression attempt, Names names)
    {
        var depthBefore = depth;
        try
        {
            return Compile(attempt.Attempt, names);
        }
        catch (InputException error) when (error.Cause != TooLarge(attempt.Site).Cause)
        {
            depth = depthBefore;
        }

        return Compile(attempt.Fallback, names);
    }

    private Bounds CompileUnary(UnaryExpression unary, CatValue value)
    {
        if (unary.Symbol == "~")
        {
            var operand = SetOrRelation(unary.Operand, value);
            return graph.Apply(
                NodeOp.Difference,
                operand.IsSet ? AllEvents : graph.Apply(NodeOp.Product, AllEvents, AllEvents),
                operand
            );
        }

        return unary.Symbol switch
        {
            "[" => graph.Apply(NodeOp.Identity, Set(unary.Operand, value)),
            "^-1" => graph.Apply(NodeOp.Inverse, Relation(unary.Operand, value)),
            "+" => graph.Apply(NodeOp.Closure, Relation(unary.Operand, value)),
            "*" => Reflexive(graph.Apply(NodeOp.Closure, Relation(unary.Operand, value))),
            _ => Reflexive(Relation(unary.Operand, value)),
        };
    }

    private Bounds Reflexive(Bounds relation) =>
        graph.Apply(NodeOp.Union, relation, graph.Apply(NodeOp.Identity, AllEvents));

    private CatValue CompileBinary(BinaryExpression binary, CatValue left, CatValue right)
    {
        var op = binary.Symbol switch
        {
            "|" => NodeOp.Union,
            "&" => NodeOp.Intersection,
            "\\" => NodeOp.Difference,
            ";" => NodeOp.Sequence,
            _ => NodeOp.Product,
        };
        if (left is EmptyValue && right is EmptyValue)
        {
            return left;
        }

        var onSets =
            op == NodeOp.Product
            || (op != NodeOp.Sequence && (left is EmptyValue ? right : left) is Bounds { IsSet: true });
        return graph.Apply(op, Coerce(binary.Left, left, onSets), Coerce(binary.Right, right, onSets));
    }

    private CatValue Call(CallExpression call, CatValue callee, CatValue argument) =>
        (callee, argument) switch
        {
            (FunctionValue { Function: var function, Names: var names }, _) => Compile(
                function.Body,
                Bind(call.Site, function.Parameters, argument, names)
            ),
            (BuiltInFunction { Name: "range" }, _) => graph.Apply(NodeOp.Range, Relation(call.Argument, argument)),
            (BuiltInFunction { Name: "domain" }, _) => graph.Apply(
                NodeOp.Range,
                graph.Apply(NodeOp.Inverse, Relation(call.Argument, argument))
            ),
            (BuiltInFunction { Name: "orderings" }, TupleValue { Items: [var pairs, var seed] }) => new OrdersValue(
                Relation(call.Argument, pairs),
                Relation(call.Argument, seed)
            ),
            (BuiltInFunction { Name: "orderings" }, TupleValue { Items: [var pairs, var seed, var optional] }) =>
                new OrdersValue(
                    Relation(call.Argument, pairs),
                    Relation(call.Argument, seed),
                    Relation(call.Argument, optional)
                ),
            (BuiltInFunction { Name: "tag2events" or "tag2instrs" }, _) => CatTags.Events(
                graph,
                CatTags.Require(call.Argument.Site, argument).Name
            ),
            (BuiltInFunction { Name: "tag2scope" }, _) => CatTags.Scope(
                graph,
                CatTags.Require(call.Argument.Site, argument).Name
            ),
            (BuiltInFunction { Name: "linearisations" }, TupleValue { Items: [var set, var seed] }) => new OrdersValue(
                graph.Apply(NodeOp.Product, Set(call.Argument, set), Set(call.Argument, set)),
                Relation(call.Argument, seed)
            ),
            (BuiltInFunction function, _) => throw new InputException(
                call.Site,
                $"'{function.Name}' takes 2 arguments"
            ),
            _ => throw new InputException(
                call.Argument.Site,
                $"an operator or a keyword is missing: what stands before this is {Describe(callee)}, not a function"
            ),
        };
}
