using System.Text;
using WeakStress.Base;

namespace WeakStress.Ir.Tests;

public sealed class SourceTextTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-8", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Every_encoding_gives_the_same_text(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        File.WriteAllBytes(
            folder.PathOf("t"),
            [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes("PTX café\r\nb\rc")]
        );
        Assert.Equal("PTX café\nb\nc", SourceText.Read(folder.PathOf("t"), 100).Text);
    }

    [Fact]
    public void Offsets_map_to_lines_and_columns() =>
        Assert.Equal("f:2:3: wrong", new SourceText("f", "ab\r\ncde").ErrorAt(5, "wrong").Message);

    [Theory]
    [InlineData("0123456789abc", "larger than the limit of 10 bytes")]
    [InlineData("abc\0", ":1:4: this is not a text file")]
    public void Unfit_files_are_refused_with_the_cause(string content, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => SourceText.Read(folder.Write("t", content), 10)).Message
        );
}
