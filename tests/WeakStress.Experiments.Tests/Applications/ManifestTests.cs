using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Tests.Applications;

public sealed class ManifestTests : IDisposable
{
    private const string Sample = """
        source = "kernel.cu"

        [buffers]
        a = { type = "i32", count = 4, init = "iota" }
        b = { type = "i32", count = 4 }

        [[launch]]
        kernel = "kernel"
        grid = 2
        block = 2
        args = ["a", "b"]

        [[expect]]
        buffer = "b"
        equals = [3, 2, 1, 0]
        """;

    private readonly TempFolder folder = new();

    [Theory]
    [InlineData("\"iota\"", new[] { 0, 1, 2, 3 })]
    [InlineData("-7", new[] { -7, -7, -7, -7 })]
    [InlineData("[4, 0x10, 2.0, true]", new[] { 4, 16, 2, 1 })]
    [InlineData("{ random = [5, 5] }", new[] { 5, 5, 5, 5 })]
    [InlineData("{ file = 'data\\big-endian.npy' }", new[] { 1, -2, 3, 256 })]
    public void A_buffer_starts_with_what_init_gives(string init, int[] contents)
    {
        WriteNpy("data/big-endian.npy", ">i2", "(2, 2)", [0, 1, 0xFF, 0xFE, 0, 3, 1, 0]);

        Assert.Equal(contents, Initial(Build(Sample.Replace("\"iota\"", init))));
    }

    [Fact]
    public void Random_contents_are_the_same_every_time()
    {
        var text = Sample.Replace("\"iota\"", "\"random\"");

        Assert.Equal(Initial(Build(text)), Initial(Build(text)));
        Assert.Equal(4, Initial(Build(text)).Distinct().Count());
    }

    [Theory]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    [InlineData("utf-16BE", "\n")]
    [InlineData("iso-8859-1", "\r")]
    public void Encodings_and_line_ends_change_nothing(string encoding, string lineEnd)
    {
        File.WriteAllText(
            folder.PathOf("app.toml"),
            ("# Größe\n" + Sample).ReplaceLineEndings(lineEnd),
            Encoding.GetEncoding(encoding)
        );
        var application = BuildFile(folder.PathOf("app.toml"));

        Assert.Equal([0, 1, 2, 3], Initial(application));
        Assert.Equal(14, application.Expectations[0].Site.Line);
    }

    [Theory]
    [InlineData("", new[] { 3, 2, 1, 0 }, null)]
    [InlineData("", new[] { 3, 9, 1, 9 }, "b[1] is 9, not 2 (2 of 4 values differ)")]
    [InlineData("unordered = true", new[] { 0, 2, 3, 1 }, null)]
    [InlineData("unordered = true", new[] { 0, 2, 2, 1 }, "in sorted order, value 3 of b is 2, not 3")]
    [InlineData("tolerance = 0.4", new[] { 4, 2, 1, 0 }, null)]
    [InlineData("tolerance = 0.4", new[] { 3, 3, 1, 0 }, "b[1] is 3, not 2")]
    public void An_expectation_names_the_first_wrong_value(string option, int[] output, string? complaint) =>
        Assert.Equal(
            complaint,
            Build($"{Sample}\n{option}")
                .Expectations[0]
                .Check(PiecedBytes.CopyOf(MemoryMarshal.AsBytes(output.AsSpan())))
        );

    [Theory]
    [InlineData("grid = 2", "grid = ", 9, "not valid TOML")]
    [InlineData("grid = 2", "gird = 2", 9, "launch[0].gird: unknown key")]
    [InlineData("grid = 2", "grid = 0", 9, "launch[0].grid: expected a whole number from 1")]
    [InlineData("grid = 2", "grid = [65536, 65536]", 9, "impossible")]
    [InlineData("block = 2", "block = 2048", 10, "1,024 threads")]
    [InlineData("block = 2", "", 7, "\"block\" is missing")]
    [InlineData("[[launch]]", "[launch]", 7, "write [[launch]]")]
    [InlineData("[\"a\", \"b\"]", "[\"a\"]", 11, "takes 2 arguments, but 1 are given")]
    [InlineData("[\"a\", \"b\"]", "[\"a\", \"c\"]", 11, "there is no buffer \"c\"; the buffers are a, b")]
    [InlineData("[\"a\", \"b\"]", "[\"a\", 5]", 11, "expected the name of a buffer")]
    [InlineData("b = { type = \"i32\"", "b = { type = \"f32\"", 11, "holds f32, but the kernel reads it as i32")]
    [InlineData("b = { type = \"i32\"", "b = { type = \"int\"", 5, "buffers.b.type: expected one of i8")]
    [InlineData("count = 4 }", "count = 20000000000 }", 5, "the limit is 68,719,476,736")]
    [InlineData("\"iota\"", "4294967296", 4, "outside i32")]
    [InlineData("\"iota\"", "0.5", 4, "expected a whole number")]
    [InlineData("\"iota\"", "{ file = \"missing.npy\" }", 4, "no such file")]
    [InlineData("\"iota\"", "{ file = \"short.npy\" }", 4, "promises 16 bytes of data, but it holds 3")]
    [InlineData("[3, 2, 1, 0]", "[3, 2]", 15, "2 values are given, but b has 4 elements")]
    [InlineData("buffer = \"b\"", "buffer = \"z\"", 14, "there is no buffer \"z\"")]
    public void A_mistake_is_named_with_its_line(string right, string wrong, int line, string cause)
    {
        WriteNpy("short.npy", "<i4", "(4,)", [1, 2, 3]);
        var error = Assert.Throws<InputException>(() => Build(Sample.Replace(right, wrong)));

        Assert.Contains(cause, error.Cause);
        Assert.Equal((folder.PathOf("app.toml"), line), (error.Site.File, error.Site.Line));
    }

    [Fact]
    public void A_starter_manifest_fits_its_source()
    {
        using var source = Source();
        var application = Build(StarterManifest.Write(source, "kernel.cu", new()));

        Assert.Equal(
            ["p0", "p1"],
            Assert.Single(application.Launches).Pointers.Values.Select(pointer => pointer.Buffer.Name)
        );
    }

    public void Dispose() => folder.Dispose();

    private static BuiltSource Source() => new(pointers: 2, (_, _) => { });

    private static int[] Initial(Application application) =>
        MemoryMarshal.Cast<byte, int>(application.Buffers[0].Initial.Whole()).ToArray();

    private static Application BuildFile(string path)
    {
        using var source = Source();
        return Application.Build(source, Manifest.Read(path).Plan);
    }

    private Application Build(string text) => BuildFile(folder.Write("app.toml", text));

    private void WriteNpy(string name, string type, string shape, byte[] data)
    {
        var header = Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': False, 'shape': {shape}, }}\n");
        File.WriteAllBytes(
            folder.Write(name, ""),
            [0x93, .. "NUMPY"u8, 1, 0, (byte)header.Length, 0, .. header, .. data]
        );
    }
}
