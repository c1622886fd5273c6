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
        while (point < file.Code.Length && file.Code[point] == '{')
        {
            point = file.NextCode(point + 1);
        }

        var body = Unclosed(point, '{', '}');
        while (body is { } brace && !OpensFunction(brace))
        {
            body = Unclosed(brace, '{', '}');
        }

        return body is { } function ? statements.Around(function, point) : [];
    }

    /// <summary>
    /// nvcc gives all the code of a line the column of its first statement. So a site tells its statement only where no other
    /// follows on the line, and no body begins there and goes on below.
    /// </summary>
    public bool IsCertain(Site site, SourceStatement statement)
    {
        var endOfLine = file.EndOfLine(file.OffsetOf(site));
        return !HasStatement(file.OffsetOf(statement.Range.End))
            && !statement.Bodies.Any(body =>
                body.Start.Line == site.Line && body.End.Line > site.Line && HasStatement(file.OffsetOf(body.Start))
            );

        bool HasStatement(int from) => from < endOfLine && !OnlyBraces().IsMatch(file.Code.AsSpan(from..endOfLine));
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

    [GeneratedRegex(@"^(?:[\s{};]|\belse\b)*$")]
    private static partial Regex OnlyBraces();
}
