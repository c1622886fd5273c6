using System.Collections.Immutable;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Finds the statements of CUDA C++ in the text, for a program whose flags and macros are not known.</summary>
internal sealed partial class CppStatements(SourceFile file)
{
    private readonly ShaderStatements statements = new(file) { IsCpp = true };

    /// <summary>As <see cref="IKernelSource.StatementsAround"/>.</summary>
    public ImmutableArray<SourceStatement> Around(Site site)
    {
        var point = file.NextCode(file.OffsetOf(site));
        var body = Unclosed(point, '{', '}');
        while (body is { } brace && !OpensFunction(brace))
        {
            body = Unclosed(brace, '{', '}');
        }

        return body is { } function ? statements.Around(function, point) : [];
    }

    /// <summary>The nearest bracket before an offset that is still open there.</summary>
    private int? Unclosed(int offset, char opening, char closing)
    {
        var depth = 0;
        while (--offset >= 0)
        {
            if (file.Code[offset] == closing)
            {
                depth++;
            }
            else if (file.Code[offset] == opening && --depth < 0)
            {
                return offset;
            }
        }

        return null;
    }

    // The body of a lambda counts too.
    private bool OpensFunction(int brace)
    {
        var end = EndOfHeader().Match(file.Code, brace);
        if (!end.Success)
        {
            return false;
        }

        return end.Value[0] == ']'
            || (Unclosed(end.Index, '(', ')') is { } open && !Control().IsMatch(file.Code, open));
    }

    [GeneratedRegex(
        @"[)\]](?:\s|&|\b(?:const|volatile|noexcept|mutable|override|final|__device__|__host__)\b)*(?:->[^;{}()]*)?\G",
        RegexOptions.RightToLeft
    )]
    private static partial Regex EndOfHeader();

    [GeneratedRegex(@"\b(?:if|constexpr|for|while|switch)\s*\G", RegexOptions.RightToLeft)]
    private static partial Regex Control();
}
