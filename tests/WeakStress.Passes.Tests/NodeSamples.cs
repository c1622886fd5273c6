using System.Reflection;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Tests;

/// <summary>Well-formed uses of every node, made by reflection so that a new node or member joins them unasked.</summary>
internal static class NodeSamples
{
    private static readonly Label Around = new("around");

    public static ImmutableArray<Type> NodeTypes { get; } =
    [
        .. typeof(Kernel)
            .Assembly.GetTypes()
            .Where(type =>
                !type.IsAbstract && (type.IsSubclassOf(typeof(Expr)) || type.IsSubclassOf(typeof(Statement)))
            ),
    ];

    /// <summary>Enough expressions and statements to show each member with each node and type that take it.</summary>
    public static ImmutableArray<object> All { get; } = [.. NodeTypes.SelectMany(SamplesOf)];

    public static Statement AsStatement(object node) =>
        (node as Statement ?? new Assign(new Variable(((Expr)node).Type, "result"), (Expr)node)) with
        {
            Site = new Site("k.cu", 1),
        };

    public static Kernel KernelOf(IEnumerable<object> nodes)
    {
        var code = new KernelBuilder();
        var taken = code.Parameter("taken").IsNot(0);
        code.Add(
            new Loop(Around, [.. nodes.Select(node => new If(taken, [AsStatement(node)], [])), new Break(Around)])
        );
        return code.Build("samples", blockSize: 32, sharedBytes: 64, privateBytes: 64);
    }

    /// <summary>What the node was made of.</summary>
    public static IEnumerable<object> Parts(object node) =>
        ConstructorOf(node.GetType())
            .GetParameters()
            .Select(parameter => node.GetType().GetProperty(parameter.Name).GetValue(node));

    public static IEnumerable<Enum> Members(object node) =>
        Parts(node).SelectMany(part => part is Access access ? Parts(access) : [part]).OfType<Enum>();

    public static ConstructorInfo ConstructorOf(Type type) => type.GetConstructors().Single();

    private static IEnumerable<object> SamplesOf(Type type)
    {
        var constructor = ConstructorOf(type);
        IEnumerable<object[]> combinations =
        [
            [],
        ];
        foreach (var choices in constructor.GetParameters().Select(parameter => Choices(parameter).ToList()))
        {
            combinations = combinations.SelectMany(earlier => choices.Select(choice => (object[])[.. earlier, choice]));
        }

        var shown = new HashSet<(Enum, ScalarType?)>();
        var isFirst = true;
        foreach (var node in combinations.Select(constructor.Invoke))
        {
            var operandType = Parts(node).OfType<Expr>().FirstOrDefault()?.Type;
            var uses = Members(node).Select(member => (member, operandType)).ToList();
            if ((isFirst || !shown.IsSupersetOf(uses)) && IsWellFormed(node))
            {
                isFirst = false;
                shown.UnionWith(uses);
                yield return node;
            }
        }
    }

    private static IEnumerable<object> Choices(ParameterInfo parameter)
    {
        var type = parameter.ParameterType;
        if (type.IsEnum)
        {
            return Enum.GetValues(type).Cast<object>();
        }

        if (type.IsAssignableFrom(typeof(Variable)))
        {
            ScalarType[] types =
                parameter.Name == "Address" ? [ScalarType.I32, ScalarType.I64] : Enum.GetValues<ScalarType>();
            var variables = types.Select(each => new Variable(each, parameter.Name));
            return parameter.IsOptional ? variables.Prepend(null) : variables;
        }

        return new Dictionary<Type, object[]>
        {
            [typeof(Access)] =
            [
                .. Enum.GetValues<Order>().Select(order => new Access(Space.Global, order)),
                .. Enum.GetValues<Space>().Select(space => new Access(space)),
                .. Enum.GetValues<Scope>().Select(scope => new Access(Space.Shared, Order.Relaxed, scope)),
            ],
            [typeof(ImmutableArray<Expr>)] =
            [
                .. Enum.GetValues<PrimitiveOp>()
                    .Select(op =>
                        (object)
                            op.Signature()
                                .Operands.Select(each => (Expr)new Variable(each, "operand"))
                                .ToImmutableArray()
                    ),
            ],
            [typeof(int)] = [0, 4],
            [typeof(bool)] = [false, true],
            [typeof(ulong)] = [1UL],
            [typeof(string)] = ["text"],
            [typeof(Label)] = [Around, new Label("own")],
            [typeof(ImmutableArray<Statement>)] = [ImmutableArray.Create<Statement>(new Break(Around))],
        }[type];
    }

    private static bool IsWellFormed(object node)
    {
        try
        {
            KernelOf([node]);
            return true;
        }
        catch (InvalidOperationException illFormed) when (illFormed is not UnknownNodeException)
        {
            return false;
        }
    }
}
