using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Tests.Oracle;

public class PropertyTests
{
    private static readonly int Seeds = int.TryParse(
        Environment.GetEnvironmentVariable("WEAKSTRESS_SEEDS"),
        out var more
    )
        ? more
        : 200;

    public static TheoryData<string> Dialects => [.. Enum.GetNames<Dialect>().Except([nameof(Dialect.CpuFpga)])];

    [Fact]
    public void Sc_allows_just_the_interleavings() => Assert.All(Enumerable.Range(0, Seeds), seed =>
        {
            var test = new RandomPrograms(Dialect.Ptx, seed) { HasBarriers = true }.Next();
            var verdict = Programs.Check(test, MemoryModel.Load("sc"));
            Assert.True(verdict.IsComplete);
            Assert.Equal(new Machine(test, buffersStores: false).FinalStates(), States(verdict));
        });

    [Fact]
    public void Tso_allows_just_what_store_buffers_do()
    {
        var weak = 0;
        Assert.All(Enumerable.Range(0, Seeds), seed =>
        {
            var test = new RandomPrograms(Dialect.X86, seed).Next();
            var states = States(Programs.Check(test));
            Assert.Equal(new Machine(test, buffersStores: true).FinalStates(), states);
            weak += states.Count - Programs.Check(test, MemoryModel.Load("sc")).Allowed.Count;
        });
        Assert.NotEqual(0, weak);
    }

    [Theory]
    [MemberData(nameof(Dialects))]
    public void Adding_a_fence_never_adds_an_outcome(string dialect)
    {
        var removed = 0;
        Assert.All(Enumerable.Range(0, Seeds), seed =>
        {
            var programs = new RandomPrograms(Enum.Parse<Dialect>(dialect), seed)
            {
                HasBarriers = dialect is not ("X86" or "C11"),
            };
            var test = programs.Next();
            var (before, after) = (Programs.Check(test), Programs.Check(programs.WithFences(test)));
            if (ListsEveryOutcome(test, before))
            {
                Assert.Subset(States(before), States(after));
                removed += before.Allowed.Count - after.Allowed.Count;
            }

            Assert.False(before.Racy == false && after.Racy != false);
        });
        Assert.NotEqual(0, removed);
    }

    [Theory]
    [MemberData(nameof(Dialects))]
    public void Every_model_allows_every_interleaving(string dialect) =>
        Assert.All(Enumerable.Range(Seeds, Seeds / 2), seed =>
        {
            var test = new RandomPrograms(Enum.Parse<Dialect>(dialect), seed) { HasBarriers = dialect != "X86" }.Next();
            if (Programs.Check(test) is var verdict && ListsEveryOutcome(test, verdict))
            {
                Assert.Superset(new Machine(test, buffersStores: false).FinalStates(), States(verdict));
            }
        });

    // In OpenCL a plain read sees only what happens before it. A racy one may see anything in truth, as it is undefined.
    private static bool ListsEveryOutcome(LitmusTest test, Verdict verdict) =>
        test.Dialect != Dialect.OpenCL || verdict.Racy == false;

    private static SortedSet<string> States(Verdict verdict) =>
        new(verdict.Allowed.Select(state => state.ToString()), StringComparer.Ordinal);
}
