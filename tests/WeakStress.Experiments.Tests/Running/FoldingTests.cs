using WeakStress.Devices.Cpu;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Running;

/// <summary>What a driver's compiler can know of a test's stores.</summary>
public class FoldingTests
{
    [Fact]
    public void Two_stores_to_one_location_cannot_be_merged()
    {
        var (stores, sources) = Stores("st.relaxed.gpu x, 1; st.relaxed.gpu x, 2");
        Assert.Equal([false, true], stores.Select(store => sources(store.Address).Contains("zero")));
    }

    [Theory]
    [InlineData("xor r1, r0, r0; st.relaxed.gpu y, r1", true)]
    [InlineData("beq r0, r0, LC0; LC0: st.relaxed.gpu y, 1", true)]
    [InlineData("st.relaxed.gpu y, 1", false)]
    public void A_false_dependency_cannot_be_removed(string rest, bool depends)
    {
        var (stores, sources) = Stores($"ld.relaxed.gpu r0, x; {rest}");
        var store = Assert.Single(stores);
        Assert.Equal(
            depends,
            new[] { store.Address, store.Value }.Any(part => sources(part).IsSupersetOf(["r0", "zero"]))
        );
    }

    // With the names of the variables that an expression is computed from.
    private static (List<Store> Stores, Func<Expr, HashSet<string>> Sources) Stores(string rows)
    {
        List<Statement> code = [];
        using var device = new AlteredDevice(new CpuDevice())
        {
            Miscompile = kernel =>
            {
                code.AddRange(kernel.AllStatements());
                return kernel;
            },
        };
        Assert.Equal(
            10,
            Runs.Run(
                device,
                Runs.Parse($"PTX t\n{{ x=0; y=0; }} P0@cta 0,gpu 0; {rows};\nexists (x == 1)"),
                10
            ).Instances
        );
        return (
            [.. code.OfType<Store>().Where(store => store.Site is not null).DistinctBy(store => store.Site)],
            Sources
        );

        HashSet<string> Sources(Expr expr)
        {
            var found = new Assign(new Variable(expr.Type, "root"), expr).ReadVariables().ToHashSet();
            for (var before = 0; before < found.Count; )
            {
                before = found.Count;
                found.UnionWith([
                    .. code.OfType<Assign>()
                        .Where(assign => found.Contains(assign.Target))
                        .SelectMany(assign => assign.ReadVariables()),
                ]);
            }

            return [.. found.Select(variable => variable.Name)];
        }
    }
}
