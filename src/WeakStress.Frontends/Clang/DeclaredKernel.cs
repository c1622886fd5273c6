using WeakStress.Frontends.Clang.Syntax;

namespace WeakStress.Frontends.Clang;

/// <summary>What another compiler must be told, to find or to make a kernel that clang has read.</summary>
internal sealed class DeclaredKernel(Node function, KernelSignature signature, bool isInSource)
{
    public KernelSignature Signature { get; } = signature;

    /// <summary>False for an instance that only a manifest names.</summary>
    public bool IsInSource { get; } = isInSource;

    /// <summary>As clang mangles it.</summary>
    public string Symbol => function.Cursor.IsInvalidDeclaration ? "" : function.Cursor.Mangling.Take();

    /// <summary>A C++ expression.</summary>
    public string Address =>
        Signature.Name.IndexOfAny(['<', '(']) switch
        {
            < 0 => $"&{function.QualifiedName}",
            var start when Signature.Name[start] == '<' => $"&{function.QualifiedName}{Signature.Name[start..]}",
            var start => $"(void (*){Signature.Name[start..]})&{function.QualifiedName}",
        };
}
