using WeakStress.Frontends.Clang.Syntax;

namespace WeakStress.Frontends.Clang;

/// <summary>__cluster_dims__, which the prelude makes an annotation.</summary>
internal static class ClusterAttribute
{
    private const string Mark = "__ws_cluster";

    public static bool IsOn(Node function) => Annotations.Find(function, Mark) is not null;

    /// <returns>Null where it names no sizes, or they depend on a template's parameters.</returns>
    public static Dim3? SizeOf(Node function)
    {
        var sizes = Annotations.NumbersOf(function, Mark);
        return sizes.Count is 0 or > 3 || sizes.Contains(null)
            ? null
            : new Dim3(sizes[0]!.Value, sizes.ElementAtOrDefault(1) ?? 1, sizes.ElementAtOrDefault(2) ?? 1);
    }
}
