namespace WeakStress.Cli.Tests.Manual;

public sealed class LinkTests
{
    [Fact]
    public void Every_link_and_anchor_resolves()
    {
        var links = Page.All.SelectMany(page => page.Links.Select(link => (Page: page, Link: link))).ToList();
        var broken = links.Where(each => !Resolves(each.Page, each.Link)).ToList();

        Assert.NotEmpty(links);
        Assert.True(broken.Count == 0, string.Join('\n', broken.Select(each => $"{each.Page.Name}: {each.Link}")));
    }

    [Theory]
    [InlineData("tuning.md#--method-paper", true)]
    [InlineData("#start-here", true)]
    [InlineData("../apps", true)]
    [InlineData("tuning.md#start-here", false)]
    [InlineData("#no-such-heading", false)]
    [InlineData("no-such-page.md", false)]
    [InlineData("../..", false)]
    public void A_broken_link_is_told_from_a_sound_one(string link, bool isSound) =>
        Assert.Equal(isSound, Resolves(new Page("docs/README.md"), link));

    [Fact]
    public void The_index_lists_every_page()
    {
        var index = new Page("docs/README.md");
        var pages = Page.All.Select(page => page.Name).Where(name => Path.GetDirectoryName(name) == "docs");

        Assert.Empty(pages.Except([index.Name, .. index.Links.Select(index.Resolve)]));
    }

    private static bool Resolves(Page page, string link)
    {
        var target = page.Resolve(link);
        if (target.StartsWith("..", StringComparison.Ordinal) || !Path.Exists(Repository.PathOf(target)))
        {
            return false;
        }

        return link.Split('#') is not [_, var anchor] || new Page(target).Anchors.Contains(anchor);
    }
}
