using System.Globalization;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Syntax;

namespace WeakStress.Frontends.Clang;

/// <summary>__cluster_dims__, which the prelude makes an annotation.</summary>
internal static partial class ClusterAttribute
{
    private const string Mark = "__ws_cluster";

    public static bool IsOn(Node function) => Find(function) is not null;

    /// <returns>Null where it names no sizes, or they depend on a template's parameters.</returns>
    public static Dim3? SizeOf(Node function)
    {
        if (Find(function)?.Cursor is not { } attribute)
        {
            return null;
        }

        var sizes = Address()
            .Matches(attribute.PrettyPrintAttribute().Take())
            .Select(address => Evaluate(attribute, address.Groups[1].Value))
            .ToList();
        return sizes.Count is 0 or > 3 || sizes.Contains(null)
            ? null
            : new Dim3(sizes[0]!.Value, sizes.ElementAtOrDefault(1) ?? 1, sizes.ElementAtOrDefault(2) ?? 1);
    }

    private static Node? Find(Node function) =>
        function.Attributes.FirstOrDefault(attribute =>
            attribute.Cursor.Kind == CXCursorKind.CXCursor_AnnotateAttr && attribute.Name == Mark
        );

    /// <summary>
    /// libclang has no cursors for an annotation's arguments, but prints each as the address of its expression. A cursor
    /// for an expression differs from the attribute's only in its kind and in that address.
    /// </summary>
    private static unsafe int? Evaluate(CXCursor attribute, string address)
    {
        var expression = attribute;
        expression.kind = CXCursorKind.CXCursor_UnexposedExpr;
        expression.data[1] = (void*)nuint.Parse(address, NumberStyles.HexNumber, CultureInfo.InvariantCulture);
        using var result = expression.Evaluate;
        return result.Handle != 0 && result.Kind == CXEvalResultKind.CXEval_Int
            ? (int)Math.Clamp(result.AsLongLong, 0, int.MaxValue)
            : null;
    }

    [GeneratedRegex(", 0x([0-9a-f]{6,16})")]
    private static partial Regex Address();
}
