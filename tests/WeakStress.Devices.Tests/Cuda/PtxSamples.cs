using System.Text;
using WeakStress.Devices.Cuda;
using WeakStress.Devices.Drivers;
using WeakStress.Ir;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>Every construct of the kernel language, found by walking its enums, so that a new one cannot be missed.</summary>
internal static class PtxSamples
{
    public static readonly ScalarType[] Types = Enum.GetValues<ScalarType>();

    private static readonly ImmutableArray<Variable> A = [.. Types.Select(type => new Variable(type, $"a{type}"))];
    private static readonly ImmutableArray<Variable> B = [.. Types.Select(type => new Variable(type, $"b{type}"))];

    public static Variable First(ScalarType type) => A[(int)type];

    public static Variable Second(ScalarType type) => B[(int)type];

    public static EmittedKernel Emit(IEnumerable<Statement> body, int capability = 70, string name = "sample")
    {
        var kernel = new Kernel(name, 64, [.. A.Where(variable => variable.Type != ScalarType.Bool)], [.. body])
        {
            SharedBytes = 64,
            PrivateBytes = 64,
        };
        var device = new CudaBackend().TypicalDevice with { Features = [$"sm_{capability}"] };

        // The writer alone, without the proof that the backend adds to each kernel.
        var (text, deviations) = PtxKernelWriter.Write(KernelChecker.Check(kernel), device);
        return new EmittedKernel(
            new KernelCode(".ptx", Encoding.ASCII.GetBytes(text), kernel.BlockSize, []),
            deviations
        );
    }

    public static string Text(this EmittedKernel emitted) => Encoding.ASCII.GetString(emitted.Code.Module);

    public static IEnumerable<Statement> Expressions() =>
        Types.SelectMany(Of).Select(value => new Assign(First(value.Type), value));

    public static IEnumerable<Statement> Accesses() =>
        from space in Enum.GetValues<Space>()
        from order in Enum.GetValues<Order>()
        where space != Space.Private || order == Order.Plain
        from scope in Enum.GetValues<Scope>()
        from isVolatile in new[] { false, true }
        from address in new Expr[] { 8, Second(ScalarType.I32) }
        from access in AccessesAt(address, new Access(space, order, scope, isVolatile))
        select access;

    public static IEnumerable<Statement> Control()
    {
        var (flag, number) = (First(ScalarType.Bool), First(ScalarType.I32));
        var (loop, region) = (new Label("loop"), new Label("region"));
        yield return new Loop(
            loop,
            [
                new Region(
                    region,
                    [
                        new If(flag, [new Break(region)], []),
                        new If(number.Is(0), [new Break(loop)], [new Continue(loop)]),
                    ]
                ),
                new If(number.Is(1), [new Return()], []),
            ]
        );
        yield return new Ir.Barrier();
        yield return new WarpStatement(WarpOp.Sync, -1);
        yield return new WarpStatement(WarpOp.ActiveMask, -1, number);
        yield return new WarpStatement(WarpOp.Ballot, -1, number, flag);
        yield return new WarpStatement(WarpOp.Shuffle, -1, number, number, 3);
        foreach (var order in Enum.GetValues<Order>().Where(order => order > Order.Relaxed))
        {
            foreach (var scope in Enum.GetValues<Scope>())
            {
                yield return new Fence(order, scope);
            }
        }
    }

    private static IEnumerable<Expr> Of(ScalarType type)
    {
        Expr[] operands =
        [
            Second(type),
            Constant.Of(type, 7),
            Constant.Of(type, 0),
            Constant.Of(type, -1),
            Constant.Of(type, int.MinValue),
        ];
        var pairs = operands
            .SelectMany(right => new[] { (Left: (Expr)First(type), Right: right), (Left: operands[1], Right: right) })
            .ToList();
        return
        [
            .. operands,
            .. Enum.GetValues<BuiltinKind>().Select(kind => new Builtin(kind)),
            .. from op in Enum.GetValues<UnaryOp>()
            where KernelChecker.Accepts(op, type)
            from x in operands
            select new Unary(op, x),
            .. from op in Enum.GetValues<BinaryOp>()
            where KernelChecker.Accepts(op, type)
            from x in pairs
            select new Binary(op, x.Left, x.Right),
            .. from op in Enum.GetValues<CompareOp>()
            where KernelChecker.Accepts(op, type)
            from x in pairs
            select new Compare(op, x.Left, x.Right),
            .. pairs.Select(x => new Selection(Second(ScalarType.Bool), x.Left, x.Right)),
            .. from kind in Enum.GetValues<ConversionKind>()
            from to in Types
            where KernelChecker.Accepts(kind, type, to)
            from x in operands
            select new Conversion(kind, to, x),
        ];
    }

    private static IEnumerable<Statement> AccessesAt(Expr address, Access access)
    {
        var shapes = Types
            .Where(type => type != ScalarType.Bool)
            .Select(type => (type, 0))
            .Append((ScalarType.I32, 1))
            .Append((ScalarType.I32, 2));
        foreach (var (type, narrow) in shapes)
        {
            if (access.Order is not (Order.Release or Order.AcqRel))
            {
                yield return new Load(First(type), address, access, narrow);
            }

            if (access.Order is not (Order.Acquire or Order.AcqRel))
            {
                yield return new Store(address, First(type), access, narrow);
            }

            foreach (
                var op in Enum.GetValues<AtomicOp>()
                    .Where(op => access.IsAtomic && narrow == 0 && KernelChecker.Accepts(op, type))
            )
            {
                yield return new Atomic(
                    First(type),
                    op,
                    address,
                    First(type),
                    access,
                    op == AtomicOp.CompareExchange ? Second(type) : null
                );
            }
        }
    }
}
