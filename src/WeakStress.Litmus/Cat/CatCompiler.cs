using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>Compiles a cat file, after the prelude, to a graph of matrix operations.</summary>
internal sealed class CatCompiler
{
    private readonly NodeGraph graph = new();
    private readonly ExpressionCompiler expressions;
    private readonly List<Check> definitions = [];
    private readonly List<Check> axioms = [];
    private readonly List<Flag> flags = [];
    private readonly HashSet<string> included = [];

    private CatCompiler() => expressions = new ExpressionCompiler(graph);

    /// <param name="sets">The names of the primitive sets, among them "_" and "W".</param>
    /// <param name="relations">The names of the primitive relations, among them "loc".</param>
    /// <exception cref="InputException">The file, or one that it includes, is faulty.</exception>
    public static CompiledModel Compile(SourceText source, IEnumerable<string> sets, IEnumerable<string> relations)
    {
        var compiler = new CatCompiler();
        var graph = compiler.graph;
        var names = new Names("rf", graph.Chosen(new ReadsFromChoice()), null).With(
            "FW",
            graph.Chosen(new FinalWritesChoice(), isSet: true)
        );
        names = sets.Aggregate(names, (bound, name) => bound.With(name, graph.Primitive(name, isSet: true)));
        names = relations.Aggregate(names, (bound, name) => bound.With(name, graph.Primitive(name, isSet: false)));
        names = ExpressionCompiler.BuiltInFunctions.Aggregate(names, (bound, name) =>
            bound.With(name, new BuiltInFunction(name))
        );
        var prelude = compiler.Include(CatLibrary.BuiltIn("prelude.cat"), names);
        return compiler.Finish(source, prelude, compiler.Include(source, prelude));
    }

    private CompiledModel Finish(SourceText source, Names prelude, Names names)
    {
        // An empty or cut-off file would otherwise allow everything, in silence.
        if (axioms.Count + flags.Count == 0)
        {
            throw source.ErrorAt(source.Text.Length, "the model has no axiom, such as 'acyclic po | rf | co | fr'");
        }

        if (names.Find("co") is not Bounds { IsSet: false } coherence)
        {
            throw source.ErrorAt(source.Text.Length, "'co' decides the final values, so it must be left a relation");
        }

        // A model that derives its own coherence order has more to say about final values than their definition.
        var overwritten = graph.Apply(
            NodeOp.Sequence,
            graph.Apply(NodeOp.Identity, (Bounds)prelude.Find("FW")!),
            coherence
        );
        (coherence == (Bounds)prelude.Find("co")! ? definitions : axioms).Add(
            new Check("coherence", CheckKind.Empty, IsNegated: false, overwritten)
        );
        var orders = definitions
            .Concat(axioms)
            .Concat(flags.Select(flag => flag.Raised))
            .SelectMany(check => check.Hopeful.Unknowns)
            .OrderBy(node => node.Id)
            .Select(node => node.Choice)
            .OfType<OrderChoice>()
            .Distinct();
        return new CompiledModel(
            graph.Count,
            definitions,
            axioms,
            flags,
            [.. orders],
            coherence.Least,
            graph.Intersects("R", "W"),
            included
        );
    }

    // As in herd7, a file is included once at most.
    private Names Include(SourceText? source, Names names) =>
        source is not null && included.Add(source.Path is ['<', .., '>'] ? source.Path : Path.GetFullPath(source.Path))
            ? Run(CatParser.Parse(source), names, null)
            : names;

    private Names Run(IReadOnlyList<CatStatement> statements, Names outer, string? callName) =>
        statements.Aggregate(outer, (names, statement) => expressions.Step(statement.Site, () => statement switch
                {
                    LetStatement let => expressions.Define(let, names),
                    IncludeStatement include => Include(CatLibrary.Find(include), names),
                    ProcedureStatement procedure => names.With(procedure.Name, new ProcedureValue(procedure, names)),
                    WithStatement with => names.With(with.Name, Choose(with, names)),
                    CallStatement call => Call(call, names, callName),
                    _ => AddCheck((CheckStatement)statement, names, callName),
                }));

    private Names Call(CallStatement call, Names names, string? callName)
    {
        var callee =
            names.Find(call.Procedure) as ProcedureValue
            ?? throw new InputException(call.Site, $"'{call.Procedure}' is not a procedure");
        var inner = ExpressionCompiler.Bind(
            call.Site,
            callee.Procedure.Parameters,
            expressions.Compile(call.Argument, names),
            callee.Names
        );
        Run(callee.Procedure.Body, inner, callName ?? call.Name);
        return names;
    }

    private Names AddCheck(CheckStatement statement, Names names, string? callName)
    {
        var value = expressions.Compile(statement.Subject, names);
        var subject =
            statement.Kind == CheckKind.Empty
                ? expressions.SetOrRelation(statement.Subject, value)
                : expressions.Relation(statement.Subject, value);
        var name = callName ?? statement.Name ?? $"{Path.GetFileName(statement.Site.File)}:{statement.Site.Line}";
        var isUndefined = statement.Role == CheckRole.UndefinedUnless;
        var check = new Check(name, statement.Kind, statement.IsNegated != isUndefined, subject);
        if (statement.Role == CheckRole.Axiom)
        {
            axioms.Add(check);
        }
        else
        {
            flags.Add(new Flag(check, isUndefined));
        }

        return names;
    }

    private Bounds Choose(WithStatement with, Names names)
    {
        if (expressions.Compile(with.Source, names) is not OrdersValue(var pairs, var seed))
        {
            throw new InputException(
                with.Source.Site,
                "'with' chooses from 'linearisations(SET, RELATION)' or 'orderings(PAIRS, RELATION)', and from nothing else"
            );
        }

        if (!pairs.IsFixed)
        {
            throw new InputException(
                with.Source.Site,
                "the events to be ordered must not depend on 'rf', 'co' or another chosen order"
            );
        }

        var required = graph.Apply(
            NodeOp.Intersection,
            seed,
            graph.Apply(NodeOp.Union, pairs, graph.Apply(NodeOp.Inverse, pairs))
        );
        var order = graph.Chosen(
            new OrderChoice(pairs.Least, seed.IsFixed ? required.Least : graph.Empty(isSet: false).Least)
        );
        if (!seed.IsFixed)
        {
            axioms.Add(
                new Check(with.Name, CheckKind.Empty, IsNegated: false, graph.Apply(NodeOp.Difference, required, order))
            );
        }
        else if (seed.Least.Op != NodeOp.Empty)
        {
            definitions.Add(new Check(with.Name, CheckKind.Acyclic, IsNegated: false, required));
        }

        return order;
    }
}
