using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>The part of cat that bell files use: tags such as 'gpu, which stand for a LISA test's annotations and scopes.</summary>
internal static class CatTags
{
    private const string EventsPrefix = "'";
    private const string ScopePrefix = "scope'";
    private const string ScopesEnum = "scopes";

    /// <summary>The annotation whose events a primitive holds, if it is such a one.</summary>
    public static string? AnnotationOf(string primitive) => After(EventsPrefix, primitive);

    /// <summary>The level of the scope tree whose instances a primitive relates, if it is such a one.</summary>
    public static string? LevelOf(string primitive) => After(ScopePrefix, primitive);

    public static Bounds Events(NodeGraph graph, string tag) => graph.Primitive(EventsPrefix + tag, isSet: true);

    public static Bounds Scope(NodeGraph graph, string tag) => graph.Primitive(ScopePrefix + tag, isSet: false);

    /// <summary>As in herd7, the tag 'gpu gives the set Gpu, and in the enum of scopes also the relation gpu.</summary>
    public static Names Declare(NodeGraph graph, EnumStatement declaration, Names names)
    {
        names = names.With(declaration.Name, new TagSetValue([.. declaration.Tags.Select(tag => new TagValue(tag))]));
        foreach (var tag in declaration.Tags)
        {
            names = names.With(char.ToUpperInvariant(tag[0]) + tag[1..], Events(graph, tag));
            if (declaration.Name == ScopesEnum)
            {
                names = names.With(tag, Scope(graph, tag));
            }
        }

        return names;
    }

    public static TagValue Require(Site site, CatValue value) =>
        value as TagValue ?? throw new InputException(site, "expected a tag, such as 'gpu");

    public static CatExpression ArmFor(MatchExpression match, CatValue subject)
    {
        var tag = Require(match.Subject.Site, subject);
        return match.Arms.FirstOrDefault(arm => arm.Tag is null || arm.Tag == tag.Name)?.Result
            ?? throw new InputException(match.Site, $"this 'match' has no case for '{tag.Name}");
    }

    private static string? After(string prefix, string name) =>
        name.StartsWith(prefix, StringComparison.Ordinal) ? name[prefix.Length..] : null;
}
