using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Reading;
using WeakStress.Litmus.Writing;

namespace WeakStress.Litmus.Tests.Oracle;

/// <summary>The models of scopes, labels and an FPGA, against the verdicts that the tests in models/ state.</summary>
public class PublishedModelTests
{
    public static TheoryData<string> Files =>
        [
            .. Directory
                .GetFiles(Repository.PathOf("models"), "*.litmus", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Repository.PathOf("models"), path))
                .Order(StringComparer.Ordinal),
        ];

    [Theory]
    [MemberData(nameof(Files))]
    public void A_stock_test_has_its_verdicts_as_read_and_as_written(string file)
    {
        var read = Stock(file);
        foreach (var stated in read.Metadata["Verdicts"].Split("; ").Select(entry => entry.Split(": ")))
        {
            var words = stated[1].Split(", ");
            foreach (var test in new[] { read, Samples.Parse(LitmusWriter.Write(read)) })
            {
                var verdict = Programs.Check(test, MemoryModel.Load(stated[0]));
                var flags = words.Where(word => word.EndsWith("-race", StringComparison.Ordinal)).ToList();
                Assert.NotEmpty(verdict.Allowed);
                Assert.Equal((stated[0], words.Contains("racy") || flags.Count > 0), (stated[0], verdict.Racy));
                Assert.True(flags.Count == 0 || flags.SequenceEqual(verdict.Flags), string.Join(' ', verdict.Flags));
                if (words[0] is "allowed" or "forbidden")
                {
                    Assert.Equal((stated[0], words[0] == "allowed"), (stated[0], verdict.Reachable));
                }
            }
        }
    }

    [Theory]
    [InlineData("rsp/Inc+remote.litmus", "rsp")]
    [InlineData("rsp/Inc+device.litmus", "opencl")]
    [InlineData("drfrlx/Queue.litmus", "drfrlx")]
    [InlineData("hrf/MP+devices+coarse.litmus", "hrf-indirect")]
    [InlineData("cpu-fpga/WR.litmus", "cpu-fpga")]
    public void The_default_model_knows_all_that_the_test_says(string file, string model) =>
        Assert.Equal(model, MemoryModel.DefaultFor(Stock(file)).Name);

    [Theory]
    [InlineData("rsp/Inc+remote.litmus", "opencl", "a remote access")]
    [InlineData("rsp/Inc+remote.litmus", "hrf-indirect", "a remote access")]
    [InlineData("drfrlx/Queue.litmus", "rc11", "a labelled atomic")]
    [InlineData("hrf/Poll.litmus", "drfrlx", "neither seq_cst nor labelled")]
    [InlineData("hrf/MP+devices+coarse.litmus", "opencl", "coarse-grained")]
    [InlineData("hrf/MP+local-flag.litmus", "rsp", "local memory")]
    [InlineData("cpu-fpga/WR.litmus", "tso", "no meaning")]
    public void A_model_refuses_what_it_would_pass_over(string file, string model, string reason) =>
        Assert.Contains(
            reason,
            Assert.Throws<UnsupportedException>(() => Programs.Check(Stock(file), MemoryModel.Load(model))).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("drfrlx/Queue.litmus")]
    [InlineData("cpu-fpga/WR.litmus")]
    public void No_device_is_given_labels_or_an_fpga(string file) =>
        Assert.Throws<UnsupportedException>(() => HardwareSupport.Check(Stock(file)));

    [Theory]
    [InlineData(".remote", false)]
    [InlineData("", true)]
    public void Ptx_marks_an_access_remote_too(string mark, bool isRacy)
    {
        var test = Programs.Ptx(
            "exists (1:r0=1 /\\ 1:r1=0)",
            "st.weak x, 1; st.release.cta y, 1",
            $"ld.acquire.gpu{mark} r0, y; beq r0, 0, L; ld.weak r1, x; L:"
        );
        var verdict = Programs.Check(Samples.Parse(LitmusWriter.Write(test)), MemoryModel.Load("rsp"));
        Assert.Equal(isRacy, verdict.Racy);
    }

    [Fact]
    public void Quantum_values_leave_the_states_incomplete() =>
        Assert.False(Programs.Check(Stock("drfrlx/Counters.litmus"), MemoryModel.Load("drfrlx")).IsComplete);

    [Fact]
    public void A_coarse_location_must_exist() =>
        Assert.Throws<InputException>(() =>
            Samples.Parse("OPENCL t\nCoarse=y\n{ }\nP0 (global int* x) { *x = 1; }\nexists (x=1)")
        );

    /// <summary>The promise of the family: with seq_cst atomics alone, a program that has no race is sequentially consistent.</summary>
    [Theory]
    [InlineData("hrf-direct")]
    [InlineData("hrf-indirect")]
    [InlineData("drfrlx")]
    public void Race_free_programs_of_seq_cst_atomics_are_sequentially_consistent(string model)
    {
        var raceFree = 0;
        foreach (var seed in Enumerable.Range(0, 150))
        {
            var test = WithSeqCstAlone(new RandomPrograms(Dialect.OpenCL, seed).Next());
            if (Programs.Check(test, MemoryModel.Load(model)) is { Racy: false } verdict)
            {
                raceFree++;
                Assert.Equal(Programs.Check(test, MemoryModel.Load("sc")).Allowed, verdict.Allowed);
            }
        }

        Assert.InRange(raceFree, 10, 149);
    }

    private static LitmusTest Stock(string file) => LitmusReader.Read(Repository.PathOf("models", file));

    private static LitmusTest WithSeqCstAlone(LitmusTest test)
    {
        return test with
        {
            Threads = [.. test.Threads.Select(thread => thread with { Code = [.. thread.Code.SelectMany(Changed)] })],
        };

        static Instruction[] Changed(Instruction instruction) =>
            instruction switch
            {
                MemoryFence => [],
                ReadModifyWrite update => [update with { Semantics = SeqCst(update), FailureOrder = null }],
                MemoryInstruction { Semantics.Order: not Order.Plain } access =>
                [
                    access with
                    {
                        Semantics = SeqCst(access),
                    },
                ],
                _ => [instruction],
            };

        static Semantics SeqCst(MemoryInstruction access) => access.Semantics with { Order = Order.SeqCst };
    }
}
