using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.C;

/// <summary>A function's name apart from its endings, as in atomic_load_explicit_remote.</summary>
internal sealed record CCallName(string Stem, bool IsExplicit, bool IsRemote)
{
    public static CCallName Of(string name)
    {
        var local = Without(name, "_remote");
        var stem = Without(local, "_explicit");
        return new CCallName(stem, IsExplicit: stem != local, IsRemote: local != name);
    }

    public Semantics Mark(Semantics semantics) => IsRemote ? semantics.With(Tag.Remote) : semantics;

    private static string Without(string name, string ending) =>
        name.EndsWith(ending, StringComparison.Ordinal) ? name[..^ending.Length] : name;
}
