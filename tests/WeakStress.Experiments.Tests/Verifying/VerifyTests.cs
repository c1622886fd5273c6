using WeakStress.Experiments.Applications;
using WeakStress.Litmus.Termination;
using static WeakStress.Experiments.Documents.VerifyVerdict;
using static WeakStress.Experiments.Tests.Verifying.Searches;

namespace WeakStress.Experiments.Tests.Verifying;

public sealed class VerifyTests
{
    private const string Locked =
        "while (atomicCAS(a, 0, 1) != 0) {} __threadfence(); *b += 1; __threadfence(); atomicExch(a, 0);";

    [Theory]
    [InlineData("cas", 720, "")]
    [InlineData("ticket", 720, "RELAXED_SCOPE=block")]
    [InlineData("ttas", 720, "RELAXED_SCOPE=block")]
    [InlineData("barrier", 1, "RELAX=1 RELAX=2 RELAX=3 RELAX=4")]
    public void A_lock_is_verified_in_one_execution_for_each_order_and_fails_when_weakened(
        string name,
        long executions,
        string more
    )
    {
        var manifest = Manifest.Read(Repository.PathOf("samples", "locks", $"{name}.toml"));
        var verify = Run(manifest.Load([]), jobs: 2);
        Assert.Equal((Verified, executions), (verify.Verdict, verify.Executions));

        var weakenings = $"ACQUIRE=relaxed RELEASE=relaxed ACQUIRE_SCOPE=block RELEASE_SCOPE=block {more}";
        Assert.All(weakenings.Split(' ', StringSplitOptions.RemoveEmptyEntries), define =>
            AssertIs(Failed, Run(manifest.Load([define])), "data race")
        );
    }

    [Theory]
    [InlineData(Locked, 12, 1)]
    [InlineData(Locked, 2, 6)]
    [InlineData("atomicAdd(a + threadIdx.x % 2, threadIdx.x);", 4, 32)]
    [InlineData("__threadfence(); __syncthreads(); ((volatile int *)a)[0] = 1; __threadfence();", 3, 8)]
    public void Twins_counters_fences_and_barriers_multiply_nothing(string body, int grid, int block)
    {
        var verify = Run(Kernel(body, grid, block));
        Assert.Equal((Verified, 1), (verify.Verdict, verify.Executions));
    }

    // The first is the shape of CCCL's atomics, which try a plain access first in case the object is local.
    [Theory]
    [InlineData("int done = 0; if (__isLocal(a)) { old = *a; done = 1; } if (!done) old = atomicExch(a, 1);")]
    [InlineData(
        "auto inner = [&] { if (!__isLocal(a)) return false; old = *a; return true; };"
            + "auto outer = [&] { if (inner()) return 2; return 5; };"
            + "if (outer() > 3) old = atomicExch(a, 1);"
    )]
    public void A_result_that_a_flag_guards_does_not_outlive_its_round(string exchange)
    {
        var body = $$"""
            int old;
            do { while (*(volatile int *)a) {} {{exchange}} } while (old);
            __threadfence(); *b += blockIdx.x; __threadfence(); atomicExch(a, 0);
            """;
        var verify = Run(Kernel(body, 3));
        Assert.Equal((Verified, 6), (verify.Verdict, verify.Executions));
    }

    [Theory]
    [InlineData("if (now == 2) done = 1; else kept = now;")]
    [InlineData("int fresh = 1; if (now == 2) fresh = 0; if (fresh) kept = now; else done = 1;")]
    [InlineData("for (int i = 0; i < 2; i++) if (i == 1 && now == 2) done = 1; if (!done) kept = now;")]
    public void A_value_that_an_earlier_round_left_is_still_seen(string round)
    {
        var body = $$"""
            if (blockIdx.x) { atomicExch(a, 1); atomicExch(a, 2); return; }
            int kept = 0;
            for (;;) { int done = 0, now = atomicAdd(a, 0); {{round}} if (done) break; }
            assert(kept == 0);
            """;
        AssertIs(Failed, Run(Kernel(body, 2)), "assertion");
    }

    [Theory]
    // The ticket is used at once, and nothing releases before the signal, so the other block's ticket may come first.
    [InlineData(
        "if (blockIdx.x == 0) { b[atomicAdd(a, 1)] = 1; atomicExch(a + 1, 1); } else if (atomicAdd(a + 1, 0)) assert(atomicAdd(a, 1) == 1);",
        2,
        1,
        "assertion"
    )]
    [InlineData(
        "volatile int *v = a; int seen = v[blockIdx.x]; v[1 - blockIdx.x] = 1; assert(atomicAdd(b, seen) + seen < 2);",
        2,
        1,
        "no interleaving"
    )]
    [InlineData(
        "volatile int *v = a; if (blockIdx.x) assert(*v != 3); else for (int i = 1; i < 40; i++) *v = i;",
        2,
        1,
        "not its cause"
    )]
    [InlineData(
        "if (blockIdx.x) { while (!atomicAdd(a, 0)) b[1] = b[0]; atomicExch(a + 1, 1); } else { atomicExch(a, 1); while (!atomicAdd(a + 1, 0)) {} b[0] = 0; }",
        2,
        1,
        "data race on b[0]"
    )]
    [InlineData("b[atomicAdd(a, 1) == 2 && blockIdx.x == 0 ? 16 : blockIdx.x] = 1;", 3, 1, "out of bounds")]
    [InlineData("__shared__ int s; if (atomicAdd(a, 1) == 0) s = 1; b[blockIdx.x] = s;", 2, 1, "uninitialised")]
    [InlineData("if (threadIdx.x == 0) __syncthreads();", 1, 2, "barrier divergence")]
    [InlineData(
        "if (blockIdx.x) ((volatile char *)a)[1] = 1; else while (*(volatile int *)a == 0) {}",
        2,
        1,
        "data race"
    )]
    [InlineData("if (blockIdx.x) atomicExch(a, 1); else while (atomicAdd(a, 0) == 1) {}", 2, 1, "deadlock")]
    [InlineData("for (;;) {}", 1, 1, "goes round the loop at k.cu:3")]
    [InlineData(
        "volatile int *v = a; for (;;) { v[blockIdx.x] = 1; __threadfence(); if (!v[1 - blockIdx.x]) break; v[blockIdx.x] = 0; } v[blockIdx.x] = 0;",
        2,
        1,
        "livelock"
    )]
    [InlineData("while (!atomicAdd(a, 0)) { atomicExch(a + 1, 1); atomicExch(a + 1, 0); }", 1, 1, "livelock")]
    public void A_bug_is_found(string body, int grid, int block, string phrase) =>
        AssertIs(Failed, Run(Kernel(body, grid, block)), phrase);

    [Theory]
    [InlineData("volatile int *v = a; if (v[blockIdx.x]) v[1 - blockIdx.x] = 1; assert(!v[blockIdx.x]);", 2, 1)]
    [InlineData("volatile int *v = a; v[blockIdx.x] = 1; __threadfence(); if (!v[1 - blockIdx.x]) *b += 1;", 2, 1)]
    [InlineData("for (int i; (i = atomicAdd(a, 1)) < 12;) b[i] = i;", 1, 1)]
    [InlineData(
        "if (blockIdx.x) atomicExch(a, 1); else for (int wait = 8; !atomicAdd(a, 0); wait *= 2) __nanosleep(wait);",
        2,
        1
    )]
    [InlineData("if (blockIdx.x) atomicExch(a, 1); else while (__any_sync(3, *(volatile int *)a == 0)) {}", 2, 2)]
    [InlineData(
        "__shared__ int s; if (blockIdx.x) { atomicExch(a, 1); return; } for (int done = 0; !done;) { if (!threadIdx.x) s = atomicAdd(a, 0); __syncthreads(); done = s; __syncthreads(); }",
        2,
        2
    )]
    [InlineData("((char *)b)[threadIdx.x] = 1; __syncthreads(); assert(*b == 0x01010101);", 1, 4)]
    [InlineData(
        "int old = *a, guess; do { guess = old; old = atomicCAS(a, guess, guess + 1); } while (old != guess);",
        3,
        1
    )]
    public void Correct_code_is_verified(string body, int grid, int block) =>
        AssertIs(Verified, Run(Kernel(body, grid, block)));

    [Theory]
    [InlineData(
        "if (blockIdx.x) atomicExch(a, 1); else { int n = 0; while (!atomicAdd(a, 0)) n++; *b = n; }",
        2,
        1,
        "k.cu:3  the search had to cut a loop"
    )]
    [InlineData("b[threadIdx.x] = __activemask();", 1, 2, "__activemask")]
    [InlineData("asm volatile(\"cp.async.commit_group;\");", 1, 1, "no model of cp.async.commit_group")]
    [InlineData("atomicAdd(b + atomicAdd(a, 1) % 16, blockIdx.x);", 12, 1, "has 12 blocks of 1 thread: try grid = 3")]
    [InlineData("", 64, 64, "4,096 threads run together")]
    public void What_is_not_searched_whole_is_unknown(string body, int grid, int block, string phrase) =>
        AssertIs(Unknown, Run(Kernel(body, grid, block), most: 300), phrase);

    // Threads that have come to a barrier, and not yet been counted there, are not stuck.
    [Fact]
    public void Barriers_after_a_loop_that_backs_off_are_no_hang()
    {
        const string Body =
            "if (!threadIdx.x && blockIdx.x) atomicExch(a, 1); if (!threadIdx.x && !blockIdx.x) while (!atomicAdd(a, 0)) { atomicAdd(a + 1, 1); atomicSub(a + 1, 1); } __syncthreads(); __syncthreads();";
        AssertIs(Verified, Run(Kernel(Body, 2, 2)));
    }

    [Theory]
    [InlineData("atomicAdd(a, 1); while (*(volatile int *)a < gridDim.x) {}", "fair", true)]
    [InlineData(Locked, "obe", false)]
    [InlineData("atomicAdd(a, 1);", "fair", false)]
    public void A_verdict_that_may_need_resident_blocks_says_so(string body, string promise, bool says)
    {
        var verify = Run(Kernel(body, grid: 3), ProgressPromises.Parse(promise));
        AssertIs(Verified, verify);
        Assert.Equal(says, verify.Notes.Any(note => note.Contains("--progress obe", StringComparison.Ordinal)));
    }

    // A few sequential runs would all agree that a[1] stays 0.
    [Fact]
    public void Without_a_post_condition_only_what_no_interleaving_gives_is_wrong()
    {
        var rare = Run(
            Kernel("volatile int *v = b; if (blockIdx.x) a[1] = *v == 77; else for (int i = 0; i < 99; i++) *v = i;", 2)
        );
        AssertIs(Verified, rare);
        Assert.Equal<string>(["a"], rare.NotCompared);

        const string Weak =
            "volatile int *v = b; v[blockIdx.x] = 1; if (!v[1 - blockIdx.x]) { if (atomicAdd(b + 2, 1)) *a = 1; }";
        AssertIs(Failed, Run(Kernel(Weak, 2)), "wrong result: a[0] is 1, not 0");
    }

    [Theory]
    [InlineData(Locked, "fair obe hsa-obe lobe")]
    [InlineData(
        "if (blockIdx.x) while (!atomicAdd(a + blockIdx.x - 1, 0)) {} atomicExch(a + blockIdx.x, 1);",
        "fair hsa hsa-obe lobe"
    )]
    [InlineData(
        "if (blockIdx.x == 2) while (!atomicAdd(a + 1, 0)) {} atomicExch(a + blockIdx.x, 1);",
        "fair hsa hsa-obe lobe"
    )]
    [InlineData("atomicAdd(a, 1); while (*(volatile int *)a < gridDim.x) {}", "fair")]
    [InlineData(
        "if (blockIdx.x == 0 && atomicAdd(a + 2, 0)) while (!atomicAdd(a + 1, 0)) {} atomicExch(a + blockIdx.x, 1);",
        "fair lobe"
    )]
    public void It_ends_under_just_the_promises_that_it_needs(string body, string promises)
    {
        var application = Kernel(body, grid: 3);
        Assert.All(ProgressPromises.All, promise =>
        {
            var ends = promises.Split(' ').Contains(promise.Name());
            AssertIs(ends ? Verified : Failed, Run(application, promise), ends ? "" : "deadlock");
        });
    }
}
