using WeakStress.Base;
using WeakStress.Ir.Building;

namespace WeakStress.Ir.Tests;

public class KernelLanguageTests
{
    private static readonly Variable Integer = new(ScalarType.I32, "i");
    private static readonly Variable Real = new(ScalarType.F32, "f");

    public static TheoryData<string> Rules => [.. Broken.Keys];

    private static Dictionary<string, Statement> Broken =>
        new()
        {
            ["is ill-typed"] = new Assign(Integer, new Binary(BinaryOp.Add, Integer, Real)),
            ["not the variable's"] = new Assign(Integer, Real),
            ["a load cannot release"] = new Load(Integer, 0, new Access(Space.Global, Order.Release)),
            ["a store cannot acquire"] = new Store(0, 1, new Access(Space.Global, Order.Acquire)),
            ["no shared memory"] = new Store(0, 1, Access.Shared),
            ["only an I32 narrows"] = new Store(0, Real, Access.Global, NarrowBytes: 2),
            ["cannot be plain"] = new Atomic(Integer, AtomicOp.Add, 0, 1, Access.Global),
            ["has an expected value"] = new Atomic(Integer, AtomicOp.CompareExchange, 0, 1, Access.GlobalRelaxed),
            ["orders nothing"] = new Fence(Order.Relaxed, Scope.Device),
            ["not a Bool"] = new If(Integer, [], []),
            ["does not enclose"] = new Break(new Label("elsewhere")),
            ["warp operation"] = new WarpStatement(WarpOp.Shuffle, -1, Integer, Integer),
        };

    [Theory]
    [MemberData(nameof(Rules))]
    public void The_checker_names_the_broken_rule(string rule)
    {
        var error = Assert.Throws<InvalidOperationException>(() =>
            KernelChecker.Check(new Kernel("k", 1, [], [Broken[rule]]))
        );
        Assert.Contains(rule, error.Message);
    }

    [Fact]
    public void A_built_kernel_prints_as_it_was_written()
    {
        var k = new KernelBuilder { Site = new Site("dir/lock.cu", 7) };
        var mutex = k.Parameter("mutex");
        k.Loop("spin", spin =>
            k.BreakIf(
                k.Atomic(AtomicOp.CompareExchange, mutex, 1, new Access(Space.Global, Order.Acquire), expected: 0)
                    .Is(0),
                spin
            )
        );

        Assert.Equal(
            """
            kernel lock(mutex_0: i32)
            threads 32, shared 0, private 0 {
              loop spin_1 {
                old_2: i32 = atomic.compare_exchange.acquire.device global[mutex_0], 0 -> 1  // lock.cu:7
                if (old_2 == 0) {
                  break spin_1
                }
              }
            }

            """,
            KernelPrinter.Print(k.Build("lock", 32))
        );
    }

    [Fact]
    public void Names_from_users_become_distinct_identifiers()
    {
        var names = new KernelNames();
        Assert.Equal(
            ["int_0", "int_1", "v_2", "ab_3"],
            new[] { "int", "int", "*/", "9a\nb" }.Select(hint => names[new Variable(ScalarType.I32, hint)])
        );
        Assert.Equal("a_/_b__", KernelNames.CommentText("a*/\nb\\?"));
    }

    [Fact]
    public void Faults_are_numbered_in_the_order_that_they_are_listed()
    {
        var k = new KernelBuilder();
        k.If(
            Integer.Is(0),
            () => k.Add(new Fail(FaultKind.Assertion, "first")),
            () => k.Add(new Fail(FaultKind.Assertion, "second"))
        );
        k.Add(new Fail(FaultKind.OutOfFuel, "third"));
        var kernel = k.Build("k", 1);

        Assert.Equal(["first", "second", "third"], Faults.Of(kernel).Select(fault => fault.Message));
        Assert.Equal(
            [1, 2, 3],
            Faults.Lower(kernel).AllStatements().OfType<Atomic>().Select(write => ((Constant)write.Operand).Signed)
        );
    }
}
