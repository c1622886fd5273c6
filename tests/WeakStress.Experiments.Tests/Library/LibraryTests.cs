using System.Text.Json;

namespace WeakStress.Experiments.Tests.Library;

public sealed class LibraryTests : IDisposable
{
    private readonly TempFolder folder = new();

    [Fact]
    public void A_broken_manifest_fails_with_its_finding_and_hardens_to_a_patch()
    {
        var program = GpuProgram.FromManifest(Repository.PathOf("apps", "dot", "dot.toml"), "NO_RELEASE");
        var report = program.Hunt(new HuntOptions { Runs = 20 });

        Assert.Matches(@"dot\.cu:\d+ .*c\[0\]", Assert.Throws<CheckFailedException>(report.ThrowIfFailed).Message);
        Assert.Equal(20, JsonDocument.Parse(report.ToJson()).RootElement.GetProperty("runs").GetInt32());
        var hardened = program.Harden(new HuntOptions { Runs = 20 });
        Assert.Equal((true, false, 1), (hardened.Cured, hardened.Passed, hardened.Fences.Count));
        Assert.Contains(hardened.Fences[0].Text, hardened.Patch);
    }

    [Fact]
    public void A_post_condition_fails_runs_and_a_mistake_in_it_is_no_finding()
    {
        var program = GpuProgram.FromManifest(Manifest("-1, 0.5"));
        program.Expect(memory => Assert.Equal([-1, BitConverter.SingleToInt32Bits(0.5f)], memory.Read<int>("out")));
        Assert.True(program.Hunt(new HuntOptions { Runs = 2 }).Passed);

        program.Expect(memory => throw new InvalidOperationException($"first is\n {memory.Read<int>("out")[0]}"));
        Assert.Contains("wrong result: first is -1", program.Hunt(new HuntOptions { Runs = 2 }).ToString());

        program = GpuProgram.FromManifest(Manifest("1, 2"));
        program.Expect(memory => memory.Read<int>("typo"));
        Assert.Equal(
            "there is no buffer \"typo\"; the buffers are out",
            Assert.Throws<WeakStressException>(() => program.Hunt()).Message
        );
    }

    [Fact]
    public void Progress_is_told_and_a_cancelled_job_gives_no_report()
    {
        var program = GpuProgram.FromManifest(Manifest("1, 2"));
        AssertCancels((progress, token) => program.Hunt(new HuntOptions { Runs = 1000 }, progress, token));
        AssertCancels((progress, token) => program.Harden(null, progress, token));
        AssertCancels((progress, token) => program.Cost(new HuntOptions { Device = "cpu" }, progress, token));
        AssertCancels(
            (progress, token) =>
                LitmusFile
                    .Load(Repository.PathOf("litmus", "MP.litmus"))
                    .Run(new LitmusOptions { Device = "cpu" }, progress, token)
        );

        static void AssertCancels(Action<IProgress<ProgressUpdate>, CancellationToken> job)
        {
            using var cancellation = new CancellationTokenSource();
            Assert.ThrowsAny<OperationCanceledException>(() =>
                job(new Listener(_ => cancellation.Cancel()), cancellation.Token)
            );
        }
    }

    [Fact]
    public void An_outcome_that_the_model_forbids_fails_a_litmus_run()
    {
        var report = LitmusFile
            .Load(Repository.PathOf("litmus", "MP.litmus"))
            .Run(
                new LitmusOptions
                {
                    Device = "sim",
                    Model = "sc",
                    Instances = 5000,
                }
            );

        Assert.Equal((report.Matches, report.Instances), (report.Violations, report.Outcomes.Values.Sum()));
        Assert.Contains("forbidden", Assert.Throws<CheckFailedException>(report.ThrowIfFailed).Message);
    }

    [Fact]
    public void Trouble_is_one_exception_that_tells_its_kind()
    {
        var program = GpuProgram.FromManifest(Manifest("1, 2"));
        Assert.All<Action>(
            [
                () => GpuProgram.FromManifest(folder.PathOf("missing.toml")),
                () => GpuProgram.FromManifest(Manifest("1, 2"), "TILE=4").Hunt(),
                () => program.Hunt(new HuntOptions { Runs = 0 }),
                () => program.Hunt(new HuntOptions { BufferProbability = double.NaN }),
                () => LitmusFile.Load(Repository.PathOf("litmus", "MP.litmus")).Check("no-such-model"),
            ],
            action => Assert.Equal(WeakStressError.BadInput, Assert.Throws<WeakStressException>(action).Error)
        );
        Assert.Equal(
            WeakStressError.DeviceFailed,
            Assert.Throws<WeakStressException>(() => program.Hunt(new HuntOptions { Device = "cpu:3" })).Error
        );
        Assert.Equal(
            WeakStressError.Unsupported,
            Assert
                .Throws<WeakStressException>(() =>
                    GpuProgram.FromManifest(Manifest("1, 2", "tcgen05.fence::before_thread_sync;")).Hunt()
                )
                .Error
        );
    }

    public void Dispose() => folder.Dispose();

    private string Manifest(string arguments, string more = "")
    {
        folder.Write(
            "copy.ptx",
            $$"""
            .version 7.0
            .target sm_70
            .address_size 64
            .entry copy(.param .u64 to, .param .u32 first, .param .b32 second) {
              .reg .b64 p; .reg .b32 a, b;
              ld.param.u64 p, [to]; ld.param.u32 a, [first]; ld.param.b32 b, [second]; st.global.v2.b32 [p], {a, b}; {{more}}
            }
            """
        );
        return folder.Write(
            "copy.toml",
            $$"""
            source = "copy.ptx"
            buffers.out = { type = "i32", count = 2 }
            launch = [{ kernel = "copy", grid = 1, block = 1, args = ["out", {{arguments}}] }]
            """
        );
    }

    private sealed class Listener(Action<ProgressUpdate> hear) : IProgress<ProgressUpdate>
    {
        public void Report(ProgressUpdate value) => hear(value);
    }
}
