using System.Globalization;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Syntax;

namespace WeakStress.Frontends.Clang;

/// <summary>The attributes of CUDA's that the preludes make annotations.</summary>
internal static partial class Annotations
{
    public static Node? Find(Node function, string mark) =>
        function.Attributes.FirstOrDefault(attribute =>
            attribute.Cursor.Kind == CXCursorKind.CXCursor_AnnotateAttr && attribute.Name == mark
        );

    /// <summary>Empty without the annotation. A number is null where it depends on a template's parameters.</summary>
    public static List<int?> NumbersOf(Node function, string mark) =>
        Find(function, mark)?.Cursor is { } attribute
            ?
            [
                .. Address()
                    .Matches(attribute.PrettyPrintAttribute().Take())
                    .Select(address => Evaluate(attribute, address.Groups[1].Value)),
            ]
            : [];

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
