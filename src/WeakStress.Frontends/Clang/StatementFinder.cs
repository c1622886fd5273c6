using WeakStress.Ir;

namespace WeakStress.Frontends.Clang;

internal static class StatementFinder
{
    public static ImmutableArray<SourceStatement> Around(ParsedUnit unit, Site site) => [];
}
