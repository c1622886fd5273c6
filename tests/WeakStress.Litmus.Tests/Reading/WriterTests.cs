using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;

namespace WeakStress.Litmus.Tests.Reading;

public class WriterTests
{
    private static readonly RegisterValue Loaded = new("loaded");

    [Theory]
    [MemberData(nameof(Samples.Names), MemberType = typeof(Samples))]
    public void A_written_sample_means_what_it_did(string name) => AssertRoundTrip(Samples.Parse(Samples.ByName[name]));

    [Fact]
    public void The_lessons_mean_what_they_did() => AssertRoundTrips(Repository.PathOf("litmus"));

    [SkippableFact]
    public void The_public_tests_mean_what_they_did() => AssertRoundTrips(Repository.PublicLitmus());

    [Theory]
    [InlineData("Ptx", "xor r2, r0, r0")]
    [InlineData("Vulkan", "xor r2, r0, r0")]
    [InlineData("OpenCL", "(loaded ^ loaded) + 1")]
    [InlineData("C11", "(loaded ^ loaded) + 1")]
    [InlineData("X86", "XOR ECX,EAX")]
    public void A_built_test_keeps_its_dependencies_and_gets_names_that_the_dialect_has(
        string dialect,
        string dependency
    )
    {
        var zero = new Arithmetic(BinaryOp.Xor, Loaded, Loaded);
        var plain = new Semantics(Order.Plain);
        var text = LitmusWriter.Write(
            Built(
                dialect,
                new Read(Loaded.Name, "x", plain),
                new Write("x", new Arithmetic(BinaryOp.Add, zero, new Literal(1)), plain) { Offset = zero }
            )
        );

        var test = Samples.Parse(text);
        Assert.Contains(dependency, text, StringComparison.Ordinal);
        Assert.Equal("a_name_", test.Name);
        Assert.NotNull(test.Threads[0].Code.OfType<Write>().Single().Offset);
        Assert.True(test.Condition.Holds(new Interleaving(test).ValueOf));
    }

    [Theory]
    [InlineData("Ptx")]
    [InlineData("Vulkan")]
    [InlineData("C11")]
    [InlineData("X86")]
    public void What_a_dialect_cannot_say_is_refused(string dialect) =>
        Assert.Throws<UnsupportedException>(() =>
            LitmusWriter.Write(Built(dialect, new Read(Loaded.Name, "x", new Semantics(Order.SeqCst, Scope.Block))))
        );

    [Fact]
    public void Branches_are_written_as_ifs_which_other_tools_read() =>
        Assert.DoesNotContain(
            "goto",
            LitmusWriter.Write(Samples.Parse(Samples.ByName["OPENCL"])),
            StringComparison.Ordinal
        );

    private static LitmusTest Built(string dialect, params Instruction[] code) =>
        new(
            "a name{",
            Enum.Parse<Dialect>(dialect),
            [new Location("x", 7)],
            [new LitmusThread(default, [.. code], ImmutableDictionary<string, int>.Empty)],
            Quantifier.Exists,
            new Conjunction([
                new HasValue(new(0, Loaded.Name), 7),
                new HasValue(new(null, "x"), 1),
                new HasValue(new(0, "unset"), 0),
            ])
        );

    private static void AssertRoundTrips(string folder)
    {
        var files = Directory.GetFiles(folder, "*.litmus", SearchOption.AllDirectories);
        Assert.NotEmpty(files);
        Assert.All(files, file => AssertRoundTrip(LitmusReader.Read(file)));
    }

    private static void AssertRoundTrip(LitmusTest test) =>
        Assert.Equal(Samples.Meaning(test), Samples.Meaning(Samples.Parse(LitmusWriter.Write(test))));
}
