using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Devices.Catalog;
using WeakStress.Devices.Contract;
using WeakStress.Ir;
using WeakStress.Passes.Buffering;
using WeakStress.Passes.Fences;
using WeakStress.Passes.Stress;

namespace WeakStress.Passes.Tests;

/// <summary>Takes every node and member through every stage, so that a new one fails here until each stage handles it.</summary>
public sealed class ClosedLanguageTests
{
    private static readonly Dictionary<string, Func<Kernel, Kernel>> Passes = new()
    {
        ["fuel"] = kernel => LoopFuel.Apply(kernel, 100),
        ["fences"] = kernel => new FencePass(kernel).Kernel,
        ["no fences"] = FenceRemoval.Apply,
        ["write buffers"] = kernel =>
            new WriteBufferPass(
                kernel,
                new BufferingTarget(Lockstep: false, ConcurrentThreads: true, BlockBuffer.Bytes * 2)
            ).Kernel,
        ["stress"] = kernel => new StressPass(kernel.BlockSize).Apply(kernel),
        ["start"] = kernel => new StartPass(kernel).Kernel,
    };

    public static TheoryData<string> PassNames => [.. Passes.Keys];

    [Fact]
    public void The_checker_accepts_some_use_of_every_node_and_member()
    {
        Assert.Empty(NodeSamples.NodeTypes.Except(NodeSamples.All.Select(node => node.GetType())));
        var used = NodeSamples.All.SelectMany(NodeSamples.Members).ToHashSet();
        var members = used.Select(member => member.GetType())
            .Distinct()
            .SelectMany(type => Enum.GetValues(type).Cast<Enum>());
        Assert.Empty(members.Except(used));
    }

    [Fact]
    public void Traversal_and_rewriting_reach_every_part_of_every_node() => Assert.All(NodeSamples.All, node =>
        {
            var target = (Variable)node.GetType().GetProperty("Target")?.GetValue(node);
            var operands = NodeSamples
                .Parts(node)
                .SelectMany(part => part is ImmutableArray<Expr> listed ? listed : new[] { part }.AsEnumerable())
                .OfType<Variable>()
                .Where(part => part != target)
                .ToList();
            var bodies = NodeSamples.Parts(node).OfType<ImmutableArray<Statement>>().ToList();
            if (node is Statement statement)
            {
                Assert.Equal<Expr>(operands, statement.Operands().ToList());
                Assert.Equal(target, statement.AssignedVariable());
                Assert.Equal(bodies, statement.Bodies());

                // Analyses of control flow know these three, and take the others for straight code.
                Assert.Equal(statement is If or Loop or Region, bodies.Count > 0);
            }
            else
            {
                Assert.Equal<Expr>(operands, ((Expr)node).Operands().ToList());
            }

            ImmutableArray<Statement> body = [NodeSamples.AsStatement(node)];
            var renamed = body.RewriteExpressions(expr => expr is Variable old ? new Variable(old.Type, "new") : expr);
            Assert.Equal(
                body[0].ReadVariables().Select(_ => "new"),
                renamed[0].ReadVariables().Select(read => read.Name)
            );
            var moved = body.Rewrite(each => [each with { Site = new Site("moved", 2) }]);
            Assert.Equal(body.Descendants().Select(_ => "moved"), moved.Descendants().Select(each => each.Site?.File));
        });

    [Fact]
    public void The_printer_tells_all_operations_apart()
    {
        var operations = NodeSamples
            .All.Where(node => node is not Variable)
            .DistinctBy(node => $"{node.GetType()} {string.Join(' ', NodeSamples.Members(node))}");
        Assert.Distinct(operations.Select(node => KernelPrinter.Print(NodeSamples.KernelOf([node]))));
    }

    [Fact]
    public void The_evaluator_agrees_with_the_reference_and_leaves_out_no_integer_operator()
    {
        foreach (var unary in NodeSamples.All.OfType<Unary>().Where(node => !node.Type.IsFloat()))
        {
            Assert.All(Edges(unary.Type), x =>
                Assert.Equal(Reference(new Unary(unary.Op, x)), ConstantArithmetic.Apply(unary.Op, x))
            );
        }

        foreach (var binary in NodeSamples.All.OfType<Binary>().Where(node => !node.Type.IsFloat()))
        {
            ForPairs(binary.Type, (x, y) =>
                Assert.Equal(Reference(new Binary(binary.Op, x, y)), ConstantArithmetic.Apply(binary.Op, x, y))
            );
        }

        foreach (var test in NodeSamples.All.OfType<Compare>())
        {
            ForPairs(test.Left.Type, (x, y) =>
                Assert.Equal(
                    Reference(new Compare(test.Op, x, y)),
                    Constant.Of(ConstantArithmetic.Holds(test.Op, x, y))
                )
            );
        }

        foreach (var atomic in NodeSamples.All.OfType<Atomic>().Where(node => node.ValueType.IsInteger()))
        {
            var one = Constant.Of(atomic.ValueType, 1);
            ForPairs(atomic.ValueType, (old, operand) =>
            {
                var wanted = Reference(
                    ReferenceValues.Modified(atomic with { Operand = operand, Expected = one }, old)
                );
                Assert.Equal(wanted, Reference(atomic.Op.Updated(old, operand, one)));
                Assert.Equal(
                    wanted.Bits,
                    ScalarArithmetic.Modify(atomic.Op, old.Type, old.Bits, operand.Bits, one.Bits)
                );
            });
        }

        static ImmutableArray<Constant> Edges(ScalarType type) =>
            type == ScalarType.Bool ? [Constant.False, Constant.True] : ArithmeticProbes.Edges(type);

        static Constant Reference(Expr expr) => ReferenceValues.Evaluate(expr, leaf => (Constant)leaf);

        static void ForPairs(ScalarType type, Action<Constant, Constant> check) =>
            Assert.All(Edges(type), x => Assert.All(Edges(type), y => check(x, y)));
    }

    [Theory]
    [MemberData(nameof(PassNames))]
    public void Each_pass_makes_a_well_formed_kernel_that_keeps_every_operation(string pass)
    {
        var kernel = KernelChecker.Check(Passes[pass](NodeSamples.KernelOf(NodeSamples.All)));
        var kept = kernel.AllStatements().OfType<Assign>().Select(assign => assign.Value.GetType());

        // Passes that renumber threads and blocks replace the built-ins.
        Assert.Empty(
            NodeSamples.NodeTypes.Where(type => type.IsSubclassOf(typeof(Expr)) && type != typeof(Builtin)).Except(kept)
        );
    }

    [Theory]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    [InlineData("cuda")]
    public void Each_emitter_writes_each_node_or_refuses_it_at_its_site(string api) =>
        Assert.All(NodeSamples.All, node =>
        {
            try
            {
                Assert.NotEmpty(DeviceCatalog.Emit(api, NodeSamples.KernelOf([node])).Code.Module);
            }
            catch (UnsupportedException refusal)
            {
                Assert.Matches("^k.cu:1: .* which the device lacks", refusal.Message);
            }
        });

    [Fact]
    public void The_host_compiles_every_node_but_the_primitives()
    {
        using var device = DeviceCatalog.Open("cpu");
        using var compiled = device.Compile(NodeSamples.KernelOf(NodeSamples.All.Where(node => node is not Primitive)));
        Assert.DoesNotContain(compiled.Deviations, deviation => deviation.Weakens);
    }

    [Fact]
    public void A_stranger_is_never_passed_over_and_a_placeholder_never_leaves_its_stage()
    {
        ImmutableArray<Statement> strange = [new Stranger()];
        Assert.Throws<UnknownNodeException>(() => strange.Descendants().Count());
        Assert.Throws<UnknownNodeException>(() => strange.Rewrite(statement => [statement]));
        Assert.Contains(
            "placeholder",
            Assert.Throws<InvalidOperationException>(() => NodeSamples.KernelOf([new Ageing(MayWait: false)])).Message
        );
    }

    /// <summary>With such an arm, the compiler would not report a new member. It relies on the formatter's layout.</summary>
    [Fact]
    public void No_default_arm_stands_for_a_member()
    {
        var enums = string.Join(
            '|',
            typeof(Kernel).Assembly.GetTypes().Where(type => type.IsEnum).Select(type => type.Name)
        );
        var lenient = new Regex(
            $@"switch\n( +)\{{\n(?:\1 +//.*\n)*\1    (?:{enums})\.\w+.*\n(?:(?:\1 .*)?\n)*?\1    (?:_|var \w+) =>(?!\s*throw)"
        );
        var files = Directory.EnumerateFiles(Repository.PathOf("src"), "*.cs", SearchOption.AllDirectories);
        Assert.Matches(lenient, "op switch\n {\n     AtomicOp.Add => 1,\n     _ => 2,\n }");
        Assert.All(files, file => Assert.False(lenient.IsMatch(File.ReadAllText(file)), file));
    }

    private sealed record Stranger : Statement;
}
