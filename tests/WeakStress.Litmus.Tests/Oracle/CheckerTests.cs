using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Reading;
using static WeakStress.Litmus.Tests.Oracle.Programs;

namespace WeakStress.Litmus.Tests.Oracle;

public class CheckerTests
{
    private static readonly MemoryModel Anything = Model("acyclic po-loc | rf | co | fr as coherence");

    [Fact]
    public void The_states_are_listed_in_order_and_each_can_be_asked_about()
    {
        var (test, model) = (Lesson("MP+fences"), MemoryModel.Load("ptx"));
        var verdict = Checker.Check(test, model);

        Assert.Equal(
            ["1:r0=0; 1:r1=0;", "1:r0=0; 1:r1=1;", "1:r0=1; 1:r1=1;"],
            verdict.Allowed.Select(state => state.ToString())
        );
        Assert.False(verdict.Allows(new FinalState(test.Shown(), [1, 0])));
        Assert.Equal(
            "forbidden by the axiom causality",
            Checker.Explain(test, model, new FinalState(test.Shown(), [1, 0])).ToString()
        );
        Assert.StartsWith(
            "no execution ends with these values",
            Checker.Explain(test, model, new FinalState(test.Shown(), [7, 0])).ToString(),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("exists (0:r0=1)", true)]
    [InlineData("~exists (0:r0=1)", false)]
    [InlineData("forall (0:r0=1)", false)]
    [InlineData("forall (0:r0<2)", true)]
    [InlineData("filter (0:r0=1) forall (0:r0=1)", true)]
    public void A_condition_holds_as_it_is_written(string condition, bool holds) =>
        Assert.Equal(holds, Check(Ptx(condition, "ld.weak r0, x", "st.weak x, 1")).Holds);

    [Fact]
    public void A_spin_loop_needs_no_bound()
    {
        var verdict = Check(
            Ptx(
                "forall (1:r1=1)",
                "st.weak x, 1; st.release.gpu y, 1",
                "LC0:; ld.acquire.gpu r0, y; beq r0, 0, LC0; ld.weak r1, x"
            )
        );
        Assert.Equal((true, true, false), (verdict.Holds, verdict.IsComplete, verdict.Racy));
    }

    [Theory]
    [InlineData("")]
    [InlineData("barrier(CLK_GLOBAL_MEM_FENCE);")]
    public void A_spin_that_the_model_never_lets_end_can_still_race(string last)
    {
        var verdict = Check(
            Samples.Parse(
                $$"""
                OPENCL t
                { }
                P0@wg 0, dev 0 (global int* x) { *x = 1; {{last}} }
                P1@wg 0, dev 0 (global int* x) { while (*x == 0) { } {{last}} }
                exists (x=1)
                """
            )
        );
        Assert.Equal((0, true), (verdict.Allowed.Count, verdict.Racy));
    }

    [Fact]
    public void A_thread_that_spins_before_a_barrier_lets_nobody_race_past_it() =>
        Assert.Equal(
            "causality",
            Summary(
                Ptx(
                    "exists (1:r0=0)",
                    "@cta 0,gpu 0: st.weak x, 1; LC0:; ld.relaxed.gpu r0, y; beq r0, 0, LC0; bar.cta.sync 0",
                    "@cta 0,gpu 0: st.relaxed.gpu y, 1; bar.cta.sync 0; ld.weak r0, x"
                )
            )
        );

    [Theory]
    [InlineData(2, false)]
    [InlineData(3, true)]
    public void A_loop_that_counts_its_rounds_reports_its_bound(int bound, bool reached)
    {
        var test = Ptx(
            "exists (1:r1=3)",
            "st.relaxed.gpu y, 1",
            "LC0:; add r1, r1, 1; ld.relaxed.gpu r0, y; beq r0, 0, LC0"
        );
        var verdict = Check(test, new CheckOptions { LoopBound = bound });
        Assert.Equal((reached, true, bound), (verdict.Holds, verdict.LoopBoundHit, verdict.Allowed.Count));
        Assert.Null(verdict.Allows(new FinalState(test.Shown(), [9])));
        Assert.Null(Checker.Explain(test, MemoryModel.Load("ptx"), new FinalState(test.Shown(), [9])).IsForbidden);
    }

    [Theory]
    [InlineData("st.relaxed.gpu y, 1", "allowed")]
    [InlineData("xor r1, r0, r0; add r1, r1, 1; st.relaxed.gpu y, r1", "no-thin-air")]
    [InlineData("xor r1, r0, r0; st.relaxed.gpu [y+r1], 1", "no-thin-air")]
    [InlineData("beq r0, 0, LC0; st.relaxed.gpu y, 1; LC0:", "no-thin-air")]
    public void Data_address_and_control_dependencies_are_followed(string store, string expected) =>
        Assert.Equal(
            expected,
            Summary(
                Ptx(
                    "exists (0:r0=1 /\\ 1:r0=1)",
                    $"ld.relaxed.gpu r0, x; {store}",
                    "ld.relaxed.gpu r0, y; st.relaxed.gpu x, r0"
                )
            )
        );

    [Theory]
    [InlineData("", "exists (0:r0=42)", true)]
    [InlineData("", "exists (0:r0=42 /\\ 1:r0=43)", false)]
    [InlineData("; mul r1, r0, 7", "exists (0:r0=6 /\\ 1:r1=42)", true)]
    [InlineData("; mul r1, r0, 7", "exists (0:r0=6 /\\ 1:r1=43)", false)]
    [InlineData("; mul r1, r0, 7", "exists (1:r1=42)", null)]
    public void A_value_out_of_thin_air_is_found_or_ruled_out_but_never_guessed(
        string more,
        string condition,
        bool? holds
    )
    {
        var verdict = Checker.Check(
            Ptx(condition, "ld r0, x; st y, r0", $"ld r0, y; st x, r0{more}"),
            Model("acyclic (po-loc | rf | co | fr) & loc")
        );
        Assert.Equal((holds, true, false), (verdict.Holds, verdict.ThinAir, verdict.IsComplete));
    }

    [Fact]
    public void Too_many_states_leave_the_list_incomplete_but_the_verdict_exact()
    {
        var verdict = Check(Lesson("IRIW+fences"), new CheckOptions { MaxStates = 3 });
        Assert.Equal((false, true), (verdict.Reachable, verdict.BudgetSpent));
    }

    [Fact]
    public void A_spent_budget_gives_unknown()
    {
        var adder = string.Join("; ", Enumerable.Repeat("atom.relaxed.gpu.add r0, x, 1", 8));
        var verdict = Check(
            Ptx("exists (x=47)", [.. Enumerable.Repeat(adder, 6)]),
            new CheckOptions { Budget = TimeSpan.FromMilliseconds(100) }
        );
        Assert.Equal((null, true), (verdict.Holds, verdict.BudgetSpent));
    }

    [Theory]
    [InlineData("st x, 1", 129, 1, "128 events")]
    [InlineData("st x, 1", 100, 3, "256 events")]
    [InlineData("atom.relaxed.gpu.cas r0, x, 0, 1", 20, 1, "4,096 ways")]
    public void A_test_past_a_limit_is_refused(string instruction, int times, int threads, string limit)
    {
        var test = Ptx(
            "exists (x=1)",
            [.. Enumerable.Repeat(string.Join("; ", Enumerable.Repeat(instruction, times)), threads)]
        );
        Assert.Contains(
            limit,
            Assert.Throws<UnsupportedException>(() => Check(test)).Message,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void A_model_refuses_a_dialect_that_it_gives_no_meaning() =>
        Assert.Throws<UnsupportedException>(() => Checker.Check(Lesson("MP"), MemoryModel.Load("vulkan")));

    [SkippableFact]
    public void Graphviz_draws_a_witness_with_the_name_as_text()
    {
        var verdict = Check(
            Lesson("too-weak/CoRR+plain") with
            {
                Name = "a\"];\\N&lt;",
            },
            new CheckOptions { Witness = true }
        );
        using var folder = new TempFolder();

        var drawn = ChildProcess.Run(
            Require.Tool("dot"),
            "-Tsvg",
            folder.Write("w.dot", verdict.Witness),
            folder.Write("r.dot", verdict.RaceWitness)
        );

        Assert.Equal((0, ""), (drawn.ExitCode, drawn.Error));
        Assert.All([">rf<", ">fr<", ">po<", ">race<", ">W x=1<", ">a&quot;];\\N&amp;lt; under ptx<"], text =>
            Assert.Contains(text, drawn.Output, StringComparison.Ordinal)
        );
    }

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void A_mutated_test_gives_a_verdict_or_a_clear_error(string name)
    {
        var (options, judged) = (new CheckOptions { Budget = TimeSpan.FromMilliseconds(200), Witness = true }, 0);
        foreach (var text in Mutants.Of(Samples.ByName[name], Mutation.Count(600)))
        {
            var error = Record.Exception(() =>
            {
                var test = Samples.Parse(text);
                Checker.Explain(test, Anything, Checker.Sought(test), options);
                judged += Check(test, options).Holds is null ? 0 : 1;
            });
            Assert.True(
                error is null or InputException { Site.Column: > 0 } or UnsupportedException,
                $"{error}\n{text}"
            );
        }

        Assert.InRange(judged, Mutation.Count(20), Mutation.Count(590));
    }
}
