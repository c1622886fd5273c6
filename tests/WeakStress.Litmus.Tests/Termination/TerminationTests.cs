using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Termination;
using WeakStress.Litmus.Tests.Oracle;
using WeakStress.Litmus.Tests.Reading;

namespace WeakStress.Litmus.Tests.Termination;

public class TerminationTests
{
    private const string All = "fair obe hsa hsa-obe lobe";
    private const string Wait = "L: ; ld.relaxed.gpu r0, f; beq r0, 0, L";
    private const string Signal = "st.relaxed.gpu f, 1";
    private const string Lock = "L: ; atom.acquire.gpu.exch r0, m, 1; bne r0, 0, L";
    private const string Unlock = "st.release.gpu m, 0";
    private const string Mate = "@cta 0,gpu 0: ";

    [Theory]
    [InlineData("fair hsa hsa-obe lobe", Signal, Wait)]
    [InlineData("fair", Wait, Signal)]
    [InlineData("", Wait, "st.relaxed.gpu g, 1")]
    [InlineData("fair obe hsa-obe lobe", $"{Lock}; {Unlock}", $"{Lock}; {Unlock}")]
    [InlineData("", Lock, Lock)]
    [InlineData("", "L: ; goto L")]
    [InlineData("", "L: ; st.relaxed.gpu f, 1; goto L")]
    [InlineData(All, "L: ; st.weak x, r1; add r1, r1, 1; blt r1, 500, L")]
    // P0 waits for P2, which waits for P1: only lobe makes P1 run because P2 has.
    [InlineData(
        "fair lobe",
        "ld.relaxed.gpu r1, g; beq r1, 0, E; M: ; ld.relaxed.gpu r1, g; beq r1, 1, M; E: ",
        Signal,
        $"st.relaxed.gpu g, 1; {Wait}; st.relaxed.gpu g, 2"
    )]
    // Each undoes the other's write, in every round.
    [InlineData(
        "",
        "L: ; atom.relaxed.gpu.exch r0, f, 1; beq r0, 0, L",
        "L: ; atom.relaxed.gpu.exch r0, f, 0; beq r0, 1, L"
    )]
    // A count of rounds steers nothing.
    [InlineData(
        "fair hsa hsa-obe lobe",
        Signal,
        "L: ; add r1, r1, 1; atom.relaxed.gpu.add r2, n, 1; ld.relaxed.gpu r0, f; beq r0, 0, L"
    )]
    // Two locks, so that the model is asked, and exchanges that write in every round.
    [InlineData(
        "fair obe hsa-obe lobe",
        $"{Lock}; M: ; atom.acquire.gpu.exch r0, n, 1; bne r0, 0, M; st.release.gpu n, 0; {Unlock}",
        $"{Lock}; M: ; atom.acquire.gpu.exch r0, n, 1; bne r0, 0, M; st.release.gpu n, 0; {Unlock}"
    )]
    [InlineData("fair", $"{Mate}bar.cta.sync 1", $"{Mate}bar.cta.sync 1")]
    [InlineData("", $"{Mate}bar.cta.sync 1; bar.cta.sync 2", $"{Mate}bar.cta.sync 2; bar.cta.sync 1")]
    [InlineData("fair", $"{Mate}bar.cta.arrive 1; bar.cta.sync 2", $"{Mate}bar.cta.sync 2; bar.cta.sync 1")]
    [InlineData("", $"{Mate}bar.cta.sync 1, 1, 3", $"{Mate}bar.cta.sync 1, 1, 3")]
    [InlineData("", $"{Mate}{Wait}; bar.cta.sync 1", $"{Mate}bar.cta.sync 1; {Signal}")]
    [InlineData("", $"{Mate}L: ; bar.cta.sync 1; goto L", $"{Mate}L: ; bar.cta.sync 1; goto L")]
    [InlineData("fair", $"{Mate}bar.cta.sync 1", $"{Mate}ld.relaxed.gpu r0, f; beq r0, 0, E; bar.cta.sync 1; E: ")]
    public void A_test_ends_under_just_these_promises(string promises, params string[] threads)
    {
        var verdicts = ProgressPromises.All.ToLookup(promise => Check(Ptx(threads), promise).Terminates);
        Assert.Empty(verdicts[null]);
        Assert.Equal(promises, string.Join(' ', verdicts[true].Select(promise => promise.Name())));
    }

    [Theory]
    [InlineData("relaxed", "relaxed", "L: ; goto L", false)]
    [InlineData("release", "acquire", "L: ; goto L", true)]
    [InlineData("relaxed", "relaxed", "L: ; atom.relaxed.gpu.xor r2, y, 1; blt r2, 2, L", false)]
    [InlineData("release", "acquire", "L: ; atom.relaxed.gpu.xor r2, y, 1; blt r2, 2, L", true)]
    public void A_stale_read_can_lead_into_an_endless_loop(string store, string load, string loop, bool terminates)
    {
        var test = Ptx(
            $"st.relaxed.gpu x, 1; st.{store}.gpu f, 1",
            $"ld.{load}.gpu r0, f; ld.relaxed.gpu r1, x; beq r0, 0, E; beq r1, 1, E; {loop}; E: "
        );
        var verdict = Check(test, ProgressPromise.Fair);
        Assert.Equal((terminates, !terminates), (verdict.Terminates, verdict.Endless?.IsWeak == true));
        Assert.True(Check(test, ProgressPromise.Fair, MemoryModel.Load("sc")).Terminates);
    }

    [Theory]
    [InlineData("relaxed.gpu", true)]
    [InlineData("relaxed.cta", false)]
    [InlineData("weak", false)]
    public void A_thread_may_read_its_own_write_for_ever_if_the_answer_races(string strength, bool terminates)
    {
        var test = Ptx(
            $"L: ; ld.{strength} r0, f; beq r0, 0, L; st.{strength} f, 0",
            $"st.{strength} f, 1; L: ; ld.{strength} r0, f; beq r0, 1, L"
        );
        Assert.Equal(terminates, Check(test, ProgressPromise.Fair).Terminates);
    }

    [Fact]
    public void A_loop_that_changes_memory_past_the_bound_in_a_weak_test_is_left_unknown()
    {
        var test = Ptx(
            "L: ; st.relaxed.gpu x, 1; st.relaxed.gpu x, 0; ld.relaxed.gpu r0, y; beq r0, 0, L",
            "ld.relaxed.gpu r0, x; beq r0, 2, E; st.relaxed.gpu y, 1; E: "
        );
        Assert.Equal(TerminationLimit.LoopBound, Check(test, ProgressPromise.Fair).Limit);
    }

    [Fact]
    public void A_wait_that_is_not_atomic_is_pointed_out()
    {
        var verdict = Check(Ptx("st.weak f, 1", "L: ; ld.weak r0, f; beq r0, 0, L"), ProgressPromise.Fair);
        Assert.Equal((true, "f"), (verdict.Terminates, verdict.RacingPoll.Location));
        Assert.Null(Check(Ptx(Signal, Wait), ProgressPromise.Fair).RacingPoll);
    }

    [Fact]
    public void In_vulkan_a_thread_that_goes_round_a_barrier_may_hang_the_others()
    {
        var test = Programs.Columns(
            "VULKAN t\n{ }",
            "exists 0==0",
            "@sg 0,wg 0,qf 0: cbar.wg 1",
            "@sg 1,wg 0,qf 0: ld.sc0 r0, x; beq r0, 0, E; cbar.wg 1; E:"
        );
        Assert.True(Assert.Single(Check(test, ProgressPromise.Fair).Endless.Cycle).Waits);
    }

    [Theory]
    [InlineData("while (!atomic_compare_exchange_weak(x, &e, 1)) { e = 0; }", true)]
    [InlineData("if (!atomic_compare_exchange_weak(x, &e, 1)) { while (1) { } }", false)]
    [InlineData("if (!atomic_compare_exchange_strong(x, &e, 1)) { while (1) { } }", true)]
    public void A_weak_compare_exchange_may_fail_without_cause_but_not_for_ever(string code, bool terminates)
    {
        var test = Samples.Parse($"C t\n{{}}\nP0 (atomic_int* x) {{ int e = 0; {code} }}\nexists (x=1)");
        Assert.Equal(terminates, Check(test, ProgressPromise.Fair).Terminates);
    }

    [Fact]
    public void The_cycle_names_who_spins_and_who_is_left_out()
    {
        var lasso = Check(Ptx(Wait, Signal), ProgressPromise.Obe).Endless;
        Assert.Equal([new StarvedThread(1, HasStarted: false)], lasso.Starved.ToList());
        var read = Assert.Single(lasso.Cycle, step => step.Instruction is Read);
        Assert.Equal((0, 0, 5), (read.Thread, read.Seen, read.Instruction.Site.Line));
    }

    /// <summary>A file of the user's gets no short cut, so this compares the search among stems with that among interleavings.</summary>
    [Fact]
    public void Both_searches_agree_under_sequential_consistency()
    {
        var model = Programs.Model("include \"sc.cat\"");
        var random = new SeededRandom(19);
        var compared = new List<bool>();
        for (var trial = 0; trial < 150; trial++)
        {
            var test = Ptx([.. Enumerable.Range(0, random.Between(2, 3)).Select(_ => RandomThread(random))]);
            var promise = ProgressPromises.All[random.Below(ProgressPromises.All.Length)];
            var slice = new ControlSlice(test);
            var deadline = new Deadline(Programs.Patient.Budget, default);
            deadline.Within(1, () =>
            {
                var search = new WeakSearch(slice, new(slice, model), new(slice), model, loopBound: 2, deadline);
                var isStuck = search.FindStuck(promise) is not null;
                if (isStuck || !search.ReachesLoopBound(null))
                {
                    compared.Add(isStuck);
                    Assert.True(isStuck != Check(test, promise, MemoryModel.Load("sc")).Terminates, $"trial {trial}");
                }

                return true;
            });
        }

        Assert.All([true, false], verdict => Assert.True(compared.Count(each => each == verdict) > 25));
    }

    [SkippableFact]
    public void Every_published_verdict_is_reached()
    {
        var rows = File.ReadLines(Repository.PublicLiveness("expected.csv")).Select(line => line.Split(',')).ToList();
        Assert.True(rows.Count > 1);
        Assert.All(rows.Skip(1), row =>
        {
            var test = LitmusReader.Read(Repository.PublicLiveness(row[0]));
            foreach (var (name, published) in rows[0].Zip(row).Skip(1).Where(cell => cell.Second.Length > 0))
            {
                Assert.Equal(bool.Parse(published), Check(test, ProgressPromises.Parse(name)).Terminates);
            }
        });
    }

    private static string RandomThread(SeededRandom random)
    {
        var length = random.Between(1, 3);
        var steps = Enumerable.Range(0, length).Select(place => $"L{place}: ; {RandomStep(random, length)}");
        return $"{Mate}{string.Join("; ", steps)}; L{length}: ";
    }

    private static string RandomStep(SeededRandom random, int length)
    {
        var location = "xy"[random.Below(2)];
        var branch = $"beq r0, {random.Below(2)}, L{random.Between(0, length)}";
        return random.Below(8) switch
        {
            0 or 1 or 2 => $"st.relaxed.gpu {location}, {random.Below(2)}",
            3 or 4 => $"ld.relaxed.gpu r0, {location}; {branch}",
            5 => $"atom.relaxed.gpu.exch r0, {location}, {random.Below(2)}; {branch}",
            6 => $"atom.relaxed.gpu.cas r0, {location}, 0, 1; {branch}",
            _ => $"bar.cta.sync {random.Below(2)}",
        };
    }

    private static LitmusTest Ptx(params string[] threads) =>
        Programs.Ptx(
            "exists 0==0",
            [.. threads.Select((thread, block) => thread.StartsWith('@') ? thread : $"@cta {block},gpu 0: {thread}")]
        );

    private static TerminationVerdict Check(LitmusTest test, ProgressPromise promise, MemoryModel model = null) =>
        TerminationChecker.Check(test, model ?? MemoryModel.DefaultFor(test.Dialect), promise, Programs.Patient);
}
