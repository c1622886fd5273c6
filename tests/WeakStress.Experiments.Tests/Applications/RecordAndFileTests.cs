using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Tests.Applications;

/// <summary>Structs and raw files, as the contents of buffers and as arguments.</summary>
public sealed class RecordAndFileTests : IDisposable
{
    private const string Source = """
        namespace app { struct Node { char tag; float weight; Node *next; }; }
        template <class T> struct Two { T a, b; };
        struct Job { int count; struct { int *out; long stride; } view; };
        __global__ void k(Job job) { job.view.out[job.view.stride] = job.count; }
        """;

    private const string UsualJob = """{ count = 1, view = { out = "out", stride = 0 } }""";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_buffer_of_structs_is_filled_by_field_and_points_in_elements()
    {
        var buffer = Load(
            """buffers.b = { type = "Node", init = [{ tag = 3, weight = 0.5, next = { buffer = "b", offset = 1 } }, [4, 2, 0]] }"""
        ).Buffers[^1];
        var bytes = buffer.Initial.Whole().ToArray();
        Assert.Equal(32, bytes.Length);
        Assert.Equal(buffer.Offset + 16, BitConverter.ToInt64(bytes, 8));
        Assert.Equal(2f, BitConverter.ToSingle(bytes, 20));
        Assert.Equal("b[1].weight", buffer.NameAt(buffer.Offset + 20));
    }

    [Fact]
    public void One_table_serves_for_every_element_of_a_templates_instance() =>
        Assert.Equal(
            [1, 0, 2, 0, 1, 0, 2, 0],
            Load("""buffers.b = { type = "Two<short>", count = 2, init = { a = 1, b = 2 } }""")
                .Buffers[^1]
                .Initial.Whole()
                .ToArray()
        );

    [Theory]
    [InlineData(false, 1, null)]
    [InlineData(false, 20, null)]
    [InlineData(false, 16, "b[1].tag is 9, not 2")]
    [InlineData(true, 1, null)]
    [InlineData(true, 23, "in sorted order, value 0 of b")]
    public void Structs_are_compared_by_field_and_without_their_padding(bool unordered, int changed, string? wrong)
    {
        const string One = "{ tag = 1, weight = 1, next = 0 }";
        const string Two = "{ tag = 2, weight = 1, next = 0 }";
        var application = Load(
            $$"""
            buffers.b = { type = "app::Node", init = [{{(unordered ? $"{Two}, {One}" : $"{One}, {Two}")}}] }
            expect = [{ buffer = "b", equals = [{{One}}, {{Two}}], tolerance = 0.001, unordered = {{(
                unordered ? "true" : "false"
            )}} }]
            """
        );
        var bytes = application.Buffers[^1].Initial.Whole().ToArray();
        bytes[changed] = 9;
        var verdict = application.Expectations[0].Check(PiecedBytes.CopyOf(bytes));
        Assert.Equal(wrong, verdict?[..Math.Min(verdict.Length, wrong?.Length ?? int.MaxValue)]);
    }

    [Theory]
    [InlineData("""{ type = "i16", init = { file = "a.bin" } }""")]
    [InlineData("""{ type = "Two<int>", init = { raw = "a.bin" } }""")]
    public void A_raw_file_gives_its_bytes_and_the_count(string buffer)
    {
        byte[] bytes = [.. Enumerable.Range(1, 16).Select(value => (byte)value)];
        File.WriteAllBytes(folder.PathOf("a.bin"), bytes);
        var application = Load($"buffers.b = {buffer}");
        Assert.Equal(bytes, application.Buffers[^1].Initial.Whole().ToArray());
        Assert.Contains(folder.PathOf("a.bin"), application.Files);
    }

    [Fact]
    public void An_argument_comes_from_a_file_with_its_pointers_replaced()
    {
        WriteJob();
        var application = Load("", """{ raw = "job", view.out = "out" }""");
        Assert.Equal(
            [5, application.Buffers[0].Offset, 2],
            application.Launches[0].Arguments.Select(argument => argument.Signed)
        );
        Assert.Contains(folder.PathOf("job"), application.Files);
    }

    [Theory]
    [InlineData("", """{ raw = "job" }""", "an address in view.out")]
    [InlineData("", """{ raw = "k.cu" }""", "but Job has 24")]
    [InlineData("", """{ raw = "job", view.outs = "out" }""", "unknown key")]
    [InlineData("""buffers.b = { type = "Job", init = { raw = "job" } }""", UsualJob, "an address in [0].view.out")]
    [InlineData("""buffers.b = { type = "Node", init = { raw = "job" } }""", UsualJob, "no whole number of app::Node")]
    [InlineData(
        """buffers.b = { type = "i32", count = 5, init = { raw = "job" } }""",
        UsualJob,
        "24 bytes, but b has 20"
    )]
    [InlineData("""buffers.b = { type = "i32", init = { raw = "absent" } }""", UsualJob, "absent")]
    [InlineData("""buffers.b = { type = "i32", init = { raw = "." } }""", UsualJob, "a regular file")]
    [InlineData("""buffers.b = { type = "Nod", count = 1 }""", UsualJob, "a type that the source defines")]
    [InlineData("""buffers.b = { type = "Node", count = 1, init = "iota" }""", UsualJob, "the fields of app::Node")]
    [InlineData("""buffers.b = { type = "Node", count = 100_000_000 }""", UsualJob, "at most")]
    public void What_does_not_fit_is_refused_in_the_manifest(string rest, string argument, string cause)
    {
        WriteJob();
        var error = Assert.Throws<InputException>(() => Load(rest, argument));
        Assert.Contains(cause, error.Message);
        Assert.Equal(folder.PathOf("k.toml"), error.Site.File);
    }

    private void WriteJob() =>
        File.WriteAllBytes(
            folder.PathOf("job"),
            [.. new long[] { 5, 0x7f00_0000_1000, 2 }.SelectMany(BitConverter.GetBytes)]
        );

    private Application Load(string rest, string argument = UsualJob)
    {
        folder.Write("k.cu", Source);
        var manifest = folder.Write(
            "k.toml",
            $$"""
            source = "k.cu"
            buffers.out = { type = "i32", count = 4 }
            launch = [{ kernel = "k", grid = 1, block = 1, args = [{{argument}}] }]
            {{rest}}
            """
        );
        return Manifest.Read(manifest).Load([]);
    }
}
