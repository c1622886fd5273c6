using System.Text.RegularExpressions;
using WeakStress.Ir;
using static WeakStress.Devices.Tests.Cuda.PtxSamples;

namespace WeakStress.Devices.Tests.Cuda;

/// <summary>The instruction that we write for an operation is the one that clang writes for the same operation in CUDA C++.</summary>
public sealed class ClangComparisonTests
{
    [SkippableTheory]
    [InlineData(60)]
    [InlineData(70)]
    public void Clang_writes_the_same_forms(int capability)
    {
        var cases = Types
            .Skip(1)
            .SelectMany(type => Arithmetic(type).Concat(Memory(type)))
            .Concat(Synchronisation(capability))
            .ToList();
        using var folder = new TempFolder();
        var source = folder.Write(
            "forms.cu",
            string.Concat(
                cases.Select(
                    (each, index) =>
                        $$"""
                            __attribute__((device)) auto f{{index}}({{each.Type}} a, {{each.Type}} b, int n, {{each.Type}} *any) {
                                using T = {{each.Type}}; using U = {{(
                                each.Type == "long" ? "unsigned long" : "unsigned"
                            )}};
                                auto global = (__attribute__((address_space(1))) T *)any;
                                return {{each.Source}};
                            }

                            """
                )
            )
        );
        var clang = ChildProcess.Run(
            Require.Tool("clang-19"),
            "-x",
            "cuda",
            "--cuda-device-only",
            "-nocudainc",
            "-nocudalib",
            $"--cuda-gpu-arch=sm_{capability}",
            "--cuda-feature=+ptx63",
            "-O2",
            "-ffp-contract=off",
            "-S",
            "-o",
            "-",
            source
        );
        Assert.True(clang.ExitCode == 0, clang.Error);
        var functions = Regex.Split(clang.Output, @"\.visible \.func")[1..];
        var scaffolding = PtxForms.Of(Emit([], capability).Text()).Select(Normalise).ToHashSet();

        var differences = cases.Zip(functions, (each, function) =>
        {
            var theirs = PtxForms.Of(function).Select(Normalise).ToList();
            var ours = PtxForms
                .Of(Emit([each.Statement], capability).Text())
                .Select(Normalise)
                .First(form => !scaffolding.Contains(form) && form.StartsWith(each.Opcode, StringComparison.Ordinal));
            return theirs.Contains(ours) ? null : $"{each.Source}: {ours} is not among {string.Join(" | ", theirs)}";
        });

        Assert.Equal(cases.Count, functions.Length);
        Assert.InRange(cases.Count, 130, 1000);
        Assert.True(differences.All(difference => difference is null), string.Join('\n', differences.OfType<string>()));
    }

    /// <summary>Drops what the manual gives as a default, and clang leaves out.</summary>
    private static string Normalise(string form) =>
        Regex.Replace(Regex.Replace(form, @"\s+", " ").Trim(), @"(?<=^atom)(\.relaxed)?(\.gpu)?", "");

    private static string CName(ScalarType type) =>
        type switch
        {
            ScalarType.I32 => "int",
            ScalarType.I64 => "long",
            ScalarType.F32 => "float",
            _ => "double",
        };

    private static IEnumerable<Case> Arithmetic(ScalarType type)
    {
        var (a, b) = (First(type), Second(type));
        var suffix = type switch
        {
            ScalarType.I64 => "l",
            ScalarType.F32 => "f",
            _ => "",
        };
        List<(string, string, Expr)> rows =
        [
            ("add", "a + b", a + b),
            ("sub", "a - b", a - b),
            ("mul", "a * b", a * b),
            ("div", "a / b", a / b),
            ("neg", "-a", -a),
            ("setp", "a == b", a.Is(b)),
            ("setp", "a != b", a.IsNot(b)),
            ("setp", "a < b", a < b),
            ("setp", "a <= b", a <= b),
        ];
        rows.AddRange(
            type.IsFloat()
                ?
                [
                    ("min", $"__builtin_fmin{suffix}(a, b)", a.Apply(BinaryOp.Min, b)),
                    ("max", $"__builtin_fmax{suffix}(a, b)", a.Apply(BinaryOp.Max, b)),
                    ("abs", $"__builtin_fabs{suffix}(a)", new Unary(UnaryOp.Abs, a)),
                    ("sqrt", $"__builtin_sqrt{suffix}(a)", new Unary(UnaryOp.Sqrt, a)),
                    ("cvt", $"__builtin_floor{suffix}(a)", new Unary(UnaryOp.Floor, a)),
                    ("cvt", $"__builtin_ceil{suffix}(a)", new Unary(UnaryOp.Ceiling, a)),
                    ("cvt", $"__builtin_trunc{suffix}(a)", new Unary(UnaryOp.Truncate, a)),
                    ("cvt", $"__builtin_rint{suffix}(a)", new Unary(UnaryOp.Round, a)),
                ]
                :
                [
                    ("rem", "a % b", a % b),
                    ("div", "(U)a / (U)b", a.DivUnsigned(b)),
                    ("rem", "(U)a % (U)b", a.RemUnsigned(b)),
                    ("and", "a & b", a & b),
                    ("or", "a | b", a | b),
                    ("xor", "a ^ b", a ^ b),
                    ("not", "~a", !a),
                    ("setp", "(U)a < (U)b", a.IsBelow(b)),
                    ("shl", "a << n", a << b),
                    ("shr", "a >> n", a >> b),
                    ("shr", "(U)a >> n", a >>> b),
                    ("abs", "a < 0 ? -a : a", new Unary(UnaryOp.Abs, a)),
                    ("min", "a < b ? a : b", a.Apply(BinaryOp.Min, b)),
                    ("max", "(U)a > (U)b ? a : b", a.Apply(BinaryOp.MaxUnsigned, b)),
                    ("mul", $"__nvvm_mulhi_{(suffix == "" ? "i" : "ll")}(a, b)", a.Apply(BinaryOp.MulHigh, b)),
                    ("popc", $"__builtin_popcount{suffix}(a)", new Unary(UnaryOp.PopCount, a)),
                    ("clz", $"__builtin_clz{suffix}(a)", new Unary(UnaryOp.LeadingZeros, a)),
                    ("brev", $"__builtin_bitreverse{type.Bytes() * 8}(a)", new Unary(UnaryOp.ReverseBits, a)),
                ]
        );
        foreach (var to in Types.Skip(1).Where(to => to != type && (to.IsFloat() || type.IsFloat())))
        {
            rows.Add(("cvt", $"({CName(to)})a", a.ConvertTo(to, ConversionKind.Signed)));
            rows.Add(
                (
                    "cvt",
                    $"({(to.IsInteger() ? "unsigned " : "")}{CName(to)}){(type.IsInteger() ? "(U)" : "")}a",
                    a.ConvertTo(to, ConversionKind.Unsigned)
                )
            );
        }

        return rows.Select(row => new Case(
            row.Item1,
            CName(type),
            row.Item2,
            new Assign(First(row.Item3.Type), row.Item3)
        ));
    }

    /// <summary>Clang 19 writes no ordered access or fence, and runs a relaxed access as a volatile one.</summary>
    private static IEnumerable<Case> Memory(ScalarType type)
    {
        var (a, b, name) = (First(type), Second(type), CName(type));
        var isVolatile = new Access(Space.Global, Order.Relaxed, Scope.System, Volatile: true);
        yield return new("ld", name, "+*global", new Load(a, 8, Access.Global));
        yield return new("st", name, "+(*global = a)", new Store(8, a, Access.Global));
        yield return new(
            "ld",
            name,
            "+*(volatile __attribute__((address_space(1))) T *)global",
            new Load(a, 8, isVolatile)
        );
        yield return new(
            "atom",
            name,
            "__atomic_fetch_add(global, a, __ATOMIC_RELAXED)",
            new Atomic(a, AtomicOp.Add, 8, b, Access.GlobalRelaxed)
        );
        if (type.IsFloat())
        {
            yield break;
        }

        yield return new("ld", name, "__atomic_load_n(global, __ATOMIC_RELAXED)", new Load(a, 8, isVolatile));
        yield return new("st", name, "__atomic_store_n(global, a, __ATOMIC_RELAXED)", new Store(8, a, isVolatile));

        (string, AtomicOp)[] operations =
        [
            ("exchange_n", AtomicOp.Exchange),
            ("fetch_and", AtomicOp.And),
            ("fetch_or", AtomicOp.Or),
            ("fetch_xor", AtomicOp.Xor),
            ("fetch_min", AtomicOp.Min),
            ("fetch_max", AtomicOp.Max),
        ];
        foreach (var (builtin, op) in operations)
        {
            yield return new(
                "atom",
                name,
                $"__atomic_{builtin}(global, a, __ATOMIC_RELAXED)",
                new Atomic(a, op, 8, b, Access.GlobalRelaxed)
            );
        }

        yield return new(
            "atom",
            name,
            "__atomic_compare_exchange_n(global, &a, b, false, 0, 0)",
            new Atomic(a, AtomicOp.CompareExchange, 8, b, Access.GlobalRelaxed, a)
        );
    }

    private static IEnumerable<Case> Synchronisation(int capability)
    {
        var (a, b) = (First(ScalarType.I32), Second(ScalarType.I32));
        yield return new(
            "bar",
            "int",
            capability < 70 ? "__nvvm_bar_sync(0)" : "__nvvm_barrier_sync(0)",
            new Ir.Barrier()
        );
        yield return new("bar", "int", "__nvvm_bar_warp_sync(a)", new WarpStatement(WarpOp.Sync, a));
        yield return new(
            "vote",
            "int",
            "__nvvm_vote_ballot_sync(a, b > 0)",
            new WarpStatement(WarpOp.Ballot, a, a, First(ScalarType.Bool))
        );
        yield return new(
            "shfl",
            "int",
            "__nvvm_shfl_sync_idx_i32(a, b, n, 31)",
            new WarpStatement(WarpOp.Shuffle, a, a, b, b)
        );
        yield return new("activemask", "int", "__nvvm_activemask()", new WarpStatement(WarpOp.ActiveMask, a, a));
        if (capability < 70)
        {
            yield return new("membar", "int", "__nvvm_membar_cta()", new Fence(Order.SeqCst, Scope.Block));
            yield return new("membar", "int", "__nvvm_membar_gl()", new Fence(Order.SeqCst, Scope.Device));
            yield return new("membar", "int", "__nvvm_membar_sys()", new Fence(Order.SeqCst, Scope.System));
        }
    }

    private sealed record Case(string Opcode, string Type, string Source, Statement Statement);
}
