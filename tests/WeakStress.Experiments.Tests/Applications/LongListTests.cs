using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Tests.Applications;

public sealed class LongListTests
{
    private const int Count = 5000;

    [Theory]
    [InlineData("{0},")]
    [InlineData("0x{0:x}, # a comment, with ] and \" in it\n")]
    [InlineData("[{0}, '],['],\n")]
    [InlineData("{{ n = {0}, s = \"\\\",]\", t = \"\"\"a\"],\"\"\" }},")]
    public void A_long_list_reads_as_a_short_one_does(string item)
    {
        var items = Enumerable.Range(0, Count).Select(number => string.Format(null, item, number)).ToList();
        var text = $"before = 1\n[t]\nouter = [[{string.Concat(items)}], [7]]\nafter = 2\n";
        var table = Read(text)["t"].AsTable();
        var list = table["outer"].AsList()[0].AsList();

        Assert.Equal(Enumerable.Range(0, Count), list.Select(entry => NumberIn(entry).AsCount(0, Count)));
        Assert.Equal("t.outer[0][4999]", list[^1].Path);
        Assert.Equal(
            new SourceText("m.toml", text).SiteAt(text.LastIndexOf(items[^1], StringComparison.Ordinal)),
            list[^1].Site
        );
        Assert.Equal(new Site("m.toml", text.Count('\n'), 9), table["after"].Site);
    }

    [Theory]
    [InlineData("1 2]", Count + 1)]
    [InlineData(",]", Count + 1)]
    [InlineData("1", Count + 1)]
    public void An_error_far_into_a_list_has_its_line(string ending, int line)
    {
        var error = Assert.Throws<InputException>(() =>
            Read($"a = [{string.Concat(Enumerable.Repeat("1,\n", Count))}{ending}")
        );
        Assert.Equal(line, error.Site.Line);
    }

    [Fact]
    public void Deep_nesting_is_refused_in_plain_words() =>
        Assert.Equal(
            "m.toml:1:37: lists and tables may be nested at most 32 deep",
            Assert.Throws<InputException>(() => Read("a = " + new string('[', 100_000))).Message
        );

    [Theory]
    [InlineData("```toml\na = 1\n```", "Markdown fence")]
    [InlineData("a =\u00A01", "U+00A0")]
    [InlineData("a = \u201Ck.cu\u201D", "straight quote")]
    public void What_comes_with_pasted_text_is_named(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => Read(text)).Cause);

    private static Entry.Table Read(string text) => TomlEntries.Read(new SourceText("m.toml", text));

    private static Entry NumberIn(Entry entry) =>
        entry switch
        {
            Entry.List list => list.Items[0],
            Entry.Table table => table["n"],
            _ => entry,
        };
}
