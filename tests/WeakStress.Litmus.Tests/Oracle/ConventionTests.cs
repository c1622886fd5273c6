using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Reading;
using static WeakStress.Litmus.Tests.Oracle.Programs;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>Each model sees the events that its own tool would make of a test.</summary>
public class ConventionTests
{
    private const string Bump = "atomic_fetch_add_explicit(x, 1, memory_order_acq_rel);";
    private const string Flag = "atomic_load_explicit(y, memory_order_acquire)";
    private const string Data = "atomic_load_explicit(x, memory_order_relaxed)";
    private const string Publish =
        "atomic_store_explicit(x, 1, memory_order_relaxed); atomic_store_explicit(y, 2, memory_order_release);";

    [Theory]
    [InlineData("include \"cos.cat\"\nempty (rf; [RMW]) \\ singlestep(co)")]
    [InlineData("acyclic po | rf | co | fr")]
    [InlineData("irreflexive [R & W]; (rf^-1; co; co | rf^-1; co^-1)")]
    [InlineData("empty rmw & (fre; coe)\nacyclic po | rf | co | fr")]
    public void An_update_is_indivisible_whether_a_model_takes_it_for_one_event_or_two(string model) =>
        Assert.Equal("x=2;", Assert.Single(Check(C("exists (x=2)", Bump, Bump), Model(model)).Allowed).ToString());

    [Theory]
    [InlineData("R & W & ACQ_REL", true)]
    [InlineData("R & (ACQ | REL)", false)]
    [InlineData("po | fr", false)]
    [InlineData("R \\ W", false)]
    public void One_event_has_the_order_of_the_whole_update(string subject, bool isThere) =>
        Assert.Equal(
            isThere,
            Check(C("exists (x=1)", Bump), Model($"flag ~empty {subject} as there")).Flags.Contains("there")
        );

    [Theory]
    [InlineData($"int r = {Flag} + {Data};", true)]
    [InlineData($"int r = {Flag}; r += {Data};", false)]
    [InlineData($"int r = 2 * ({Flag} && !{Data});", false)]
    [InlineData($"int r = {Flag} ? 2 + {Data} : 0;", false)]
    [InlineData($"int r = 0; for (int i = 0; i < 2; i++) r += (i ? 0 : {Flag}) + (i ? {Data} : 0);", false)]
    [InlineData($"int r = 0; for (int i = 0; i < 2; i++) r += (i ? {Flag} : 0) + (i ? {Data} : 0);", true)]
    public void Only_the_operands_that_C_sequences_are_in_program_order(string reader, bool isStale) =>
        Assert.Equal(isStale, Check(C("exists (1:r=2)", Publish, reader)).Holds);

    [Theory]
    [InlineData("int r = *x + (*x = 1);", true)]
    [InlineData("*x = *x + 1;", false)]
    [InlineData("int r = atomic_load(x) + atomic_fetch_add(x, 1);", false)]
    public void Unsequenced_operands_can_race(string code, bool isRacy) =>
        Assert.Equal(isRacy, Check(C("exists (x=1)", code)).Racy);

    [Theory]
    [InlineData("gpu", "gpu", "coherent")]
    [InlineData("gpu", "cta", "allowed")]
    public void For_Dartagnan_a_PTX_model_says_which_writes_are_ordered(string first, string second, string verdict)
    {
        // Each thread sees the other's write after its own, which no total order of the two allows.
        var test = Ptx(
            "exists (0:r0=2 /\\ 1:r0=1)",
            $"st.relaxed.{first} x, 1; ld.weak r0, x",
            $"st.relaxed.{second} x, 2; ld.weak r0, x"
        );
        var model = Model(
            "empty (sr & (W * W)) \\ id \\ co \\ co^-1 as coherent\nacyclic po-loc | rf | co | fr as coherent"
        );
        Assert.Equal(verdict, Summary(test, model));
    }

    [Theory]
    [InlineData("VULKAN", "st.atom.dv.sc0 x, 1", "AV & NONPRIV & ATOM")]
    [InlineData("VULKAN", "cbar.acq_rel.wg.semsc0 1", "F & ACQ & REL")]
    [InlineData("VULKAN", "cbar.wg 1", "CBAR \\ F")]
    [InlineData("VULKAN", "rmw.atom.rel.dv.sc0.semsc0 r0, x, 1", "R \\ SEMSC0")]
    [InlineData("PTX", "bar.cta.sync 1", "F \\ ACQ_REL \\ GEN")]
    [InlineData("PTX", "atom.relaxed.gpu.cas r0, x, 5, 6", "rmw")]
    [InlineData("PTX", "fence.sc.gpu; fence.sc.gpu", "sync_fence")]
    public void For_Dartagnan_events_are_sorted_as_it_sorts_them(string dialect, string code, string subject)
    {
        var test = Columns($"{dialect} t\n{{ }}", "", code);
        Assert.Equal(["there"], Check(test, Model($"empty UB\nflag ~empty {subject} as there")).Flags.ToArray());
    }

    private static LitmusTest C(string condition, params string[] threads) =>
        Samples.Parse(
            $"C t\n{{ }}\n{string.Concat(threads.Select((code, number) => $"P{number} (atomic_int* x, atomic_int* y) {{ {code} }}\n"))}{condition}"
        );
}
