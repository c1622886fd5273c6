using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>Compiles a cat file, after the prelude, to a graph of matrix operations.</summary>
internal sealed class CatCompiler
{
    private static readonly string[] DartagnansNames = ["sr", "sync_fence", "ATOM", "NAL", "ALL", "UB"];

    private readonly NodeGraph graph = new();
    private readonly ExpressionCompiler expressions;
    private readonly List<Check> definitions = [];
    private readonly List<Check> axioms = [];
    private readonly List<Flag> flags = [];
    private readonly HashSet<string> included = [];
    private readonly HashSet<string> tags = [];
    private ModelOrigin origin;

    private CatCompiler() => expressions = new ExpressionCompiler(graph);

    /// <param name="sets">The names of the primitive sets, among them "_" and "W".</param>
    /// <param name="relations">The names of the primitive relations, among them "loc".</param>
    /// <param name="bell">Read before the model, as by herd7's -bell.</param>
    /// <exception cref="InputException">The file, or one that it includes, is faulty.</exception>
    public static CompiledModel Compile(
        SourceText source,
        IEnumerable<string> sets,
        IEnumerable<string> relations,
        SourceText? bell = null
    )
    {
        try
        {
            return Compile(source, sets, relations, bell, ModelOrigin.Unknown);
        }
        catch (InputException error)
            when (DartagnansNames.Any(name => error.Cause == ExpressionCompiler.NotDefined(name)))
        {
            return Compile(source, sets, relations, bell, ModelOrigin.Dartagnan);
        }
    }

    private static CompiledModel Compile(
        SourceText source,
        IEnumerable<string> sets,
        IEnumerable<string> relations,
        SourceText? bell,
        ModelOrigin origin
    )
    {
        var compiler = new CatCompiler { origin = origin };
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
        if (origin == ModelOrigin.Dartagnan)
        {
            prelude = compiler.Include(CatLibrary.BuiltIn("dartagnan-names.cat"), prelude);
        }

        var foundations = compiler.included.ToHashSet();
        names = compiler.Include(source, compiler.Include(bell, prelude));
        if (
            origin != ModelOrigin.Dartagnan
            && compiler.included.Except(foundations).Any(file => file is ['<', .., '>'])
        )
        {
            compiler.origin = ModelOrigin.BuiltIn;
        }

        return compiler.Finish(source, prelude, names);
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
        var checks = definitions.Concat(axioms).Concat(flags.Select(flag => flag.Raised)).ToList();
        var orders = checks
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
        )
        {
            Origin = origin,
            Primitives = NodeGraph.PrimitivesUnder(checks.Select(check => check.Hopeful)),
            Tags = tags,
            Names = names,
        };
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
                    IncludeStatement include => Include(Find(include), names),
                    EnumStatement declaration => Declare(declaration, names),
                    ForallStatement forall => Repeat(forall, names, callName),
                    ProcedureStatement procedure => names.With(procedure.Name, new ProcedureValue(procedure, names)),
                    WithStatement with => names.With(with.Name, Choose(with, names)),
                    CallStatement call => Call(call, names, callName),
                    _ => AddCheck((CheckStatement)statement, names, callName),
                }));

    private SourceText? Find(IncludeStatement include)
    {
        if (origin == ModelOrigin.Unknown && CatLibrary.IsHerdsFoundation(include.File))
        {
            origin = ModelOrigin.Herd;
        }

        return CatLibrary.Find(include);
    }

    private Names Declare(EnumStatement declaration, Names names)
    {
        tags.UnionWith(declaration.Tags);
        return CatTags.Declare(graph, declaration, names);
    }

    private Names Repeat(ForallStatement forall, Names names, string? callName)
    {
        var set =
            expressions.Compile(forall.Tags, names) as TagSetValue
            ?? throw new InputException(
                forall.Tags.Site,
                "'forall' goes through a set of tags, and through nothing else"
            );
        foreach (var tag in set.Tags)
        {
            expressions.Step(forall.Site, () => Run(forall.Body, names.With(forall.Name, tag), callName));
        }

        return names;
    }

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
        if (expressions.Compile(with.Source, names) is not OrdersValue(var pairs, var seed, var optional))
        {
            throw new InputException(
                with.Source.Site,
                "'with' chooses from 'linearisations(SET, RELATION)' or 'orderings(PAIRS, RELATION)', and from nothing else"
            );
        }

        if (!pairs.IsFixed || optional is { IsFixed: false })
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
            {
                Optional = optional?.Least,
            }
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
