using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Oracle;

namespace WeakStress.Litmus.Tests.Reading;

/// <summary>The .test formats, whose files say which verdicts they expect.</summary>
public class ClaimTests
{
    private const string Handover = """
        NEWWG
        NEWSG
        NEWTHREAD
        st.av.scopedev.sc0 data = 5
        atom.st.rel.SCOPE.sc0.semsc0 flag = 1  // in any order
        NEWWG
        NEWSG
        NEWTHREAD
        ld.atom.acq.SCOPE.sc0.semsc0 flag = 1
        ld.vis.scopedev.sc0 data = 0

        """;

    // The first thread makes its write available to the workgroup alone, and the second carries it on to the device.
    private const string Relay = """
        NEWTHREAD
        st.av.scopewg.sc0 data = 5
        st.atom.rel.scopewg.sc0.semsc0 near = 1
        NEWSG
        NEWTHREAD
        ld.atom.acq.scopewg.sc0.semsc0 near = 1
        st.atom.rel.scopedev.sc0.semsc0.semav far = 1
        NEWWG
        NEWTHREAD
        ld.atom.acq.scopedev.sc0.semsc0 far = 1
        ld.vis.scopedev.sc0 data

        """;

    private const string Table = """
        .global a;
        .surfref view virtually aliases a;
        .global go;
        d0.b0.t0 { sust [view], 7; $0 st.release.gpu [go], 1; }
        d0.b1.t0 { ld.acquire.gpu r0, [go] == 1; ld r1, [a]; }
        assert (r1 == 7 && r0 != 0) as arrives;
        permit (not r1 == 7) as stale;
        $$
        # With and without the fence
        fence.proxy.surface;
         |
        """;

    [Theory]
    [InlineData("scopedev", "NOSOLUTION consistent[X]", true)]
    [InlineData("scopewg", "NOSOLUTION consistent[X]", false)]
    [InlineData("scopewg", "SATISFIABLE consistent[X] && (#dr>0)", true)]
    [InlineData("scopewg", "SATISFIABLE consistent[X] && racefree[X]", false)]
    [InlineData("scopedev", "SATISFIABLE #X.dr=0", true)]
    [InlineData("scopedev", "SATISFIABLE #rs=1", true)]
    [InlineData("scopedev", "SATISFIABLE #rs>1", false)]
    public void A_Khronos_claim_is_judged_on_the_values_that_the_reads_are_given(
        string scope,
        string claim,
        bool holds
    ) => Assert.Equal([holds], Verdicts(Handover.Replace("SCOPE", scope, StringComparison.Ordinal) + claim));

    [Fact]
    public void Without_chains_a_write_is_not_carried_on() =>
        Assert.Equal(
            [true, false],
            Verdicts(Relay + "NOSOLUTION consistent[X] && #dr>0\nNOSOLUTION NOCHAINS consistent[X] && #dr>0")
        );

    [Theory]
    [InlineData("SSW 4 7\nSSW 7 2", true)]
    [InlineData("SSW 4 7", false)]
    public void Synonyms_share_a_location_and_the_host_orders_threads_by_their_numbers(
        string orderings,
        bool isRaceFree
    ) =>
        Assert.Equal(
            [isRaceFree],
            Verdicts(
                $"NEWTHREAD 4\nst.sc0 a\nNEWTHREAD 7\navdevice\nvisdevice\nNEWTHREAD 2\nld.sc0 c\n{orderings}\nSLOC c b\nSLOC a b\nSATISFIABLE consistent[X] && #dr=0"
            )
        );

    [Fact]
    public void Khronos_s_barriers_meet_across_workgroups()
    {
        const string Barrier = "cbar.acq.rel.scopedev.semsc0 1";
        Assert.Equal(
            [true],
            Verdicts(
                $"NEWTHREAD\nst.av.scopedev.sc0 a = 1\n{Barrier}\nNEWWG\n{Barrier}\nld.vis.scopedev.sc0 a = 0\nNOSOLUTION consistent[X]"
            )
        );
    }

    [Fact]
    public void Khronos_s_reads_keep_to_location_order_even_where_they_race() =>
        Assert.Equal(
            [true],
            Verdicts(
                "NEWTHREAD\nst.sc0 a = 1\nst.sc0 a = 2\nNEWTHREAD\nld.sc0 a = 2\nld.sc0 a = 1\nNOSOLUTION consistent[X]"
            )
        );

    [Fact]
    public void Each_row_of_a_table_is_a_program_with_all_the_claims()
    {
        Assert.Equal([true, false, false, true], Verdicts(Table));
        Assert.Equal(
            ["t+1:10", "t+1:10", "t+2:11", "t+2:11"],
            Read(Table).Select(test => $"{test.Name}:{test.Claim.Site.Line}")
        );
        Assert.Throws<UnsupportedException>(() => LitmusReader.Parse(new SourceText("t.test", Table)));
    }

    [Fact]
    public void A_run_looks_for_the_given_values_and_counts_the_others_too()
    {
        var test = LitmusReader.Parse(new SourceText("t.test", Relay + "SATISFIABLE consistent[X]"));
        Assert.Equal(("1:r0=1 /\\ 2:r0=1", null), (test.Condition.ToString(), test.Filter));
    }

    [Theory]
    [InlineData("NEWTHREAD\nld.atom.sc0 a", "t.test:2:1: this 'ld' needs a scope")]
    [InlineData("NEWTHREAD\nld.sc0\nld.sc0 a", "t.test:2:7: expected a variable, but found the end of the line")]
    [InlineData("NEWTHREAD\nst.sc0.vis a", "t.test:2:8: this 'st' cannot have the qualifier 'vis'")]
    [InlineData("NEWTHREAD\nSSW 0 3", "t.test:2:7: there is no thread '3'")]
    [InlineData(".global a;\nd0.b0.t0 { ld r0, [b]; }", "t.test:2:20: 'b' is not declared")]
    [InlineData(".global a;\nd0.b0.t0 { $1 }\n$$\nx", "t.test:4:2: this row has 1 cells")]
    public void A_fault_is_named_with_its_place(string text, string message) =>
        Assert.StartsWith(message, Assert.Throws<InputException>(() => Read(text)).Message);

    [Theory]
    [InlineData("SATISFIABLE consistent[X] || #dr>0")]
    [InlineData("SATISFIABLE #dr=2")]
    [InlineData("SATISFIABLE #sw>0")]
    public void Other_Alloy_is_refused(string claim) => Assert.Throws<UnsupportedException>(() => Read(Relay + claim));

    [Fact]
    public void A_mutated_file_gives_tests_or_a_placed_error()
    {
        foreach (
            var text in Mutants
                .Of(Relay + "SLOC near data\nSSW 0 1\nNOSOLUTION (#dr>0)", 500)
                .Concat(Mutants.Of(Table, 500))
        )
        {
            var error = Record.Exception(() => Read(text));
            Assert.True(error is null or InputException { Site.Line: > 0 } or UnsupportedException, $"{error}\n{text}");
        }
    }

    private static ImmutableArray<LitmusTest> Read(string text) =>
        LitmusReader.ParseAll(new SourceText("t.test", text));

    private static bool?[] Verdicts(string text) => [.. Read(text).Select(Holds)];

    private static bool? Holds(LitmusTest test) =>
        test.Claim.IsAboutValuesAlone
            ? Programs.Check(test).Holds
            : ClaimChecker.IsSatisfiable(test, test.Claim, MemoryModel.DefaultFor(test), Programs.Patient)
                == (test.Quantifier == Quantifier.Exists);
}
