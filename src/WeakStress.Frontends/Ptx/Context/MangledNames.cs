using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>Recovers as much of a C++ name from its Itanium mangling as a user needs to name a kernel or know a variable.</summary>
internal static partial class MangledNames
{
    private static readonly Dictionary<char, string> BuiltinTypes = new()
    {
        ['b'] = "bool",
        ['c'] = "char",
        ['a'] = "signed char",
        ['h'] = "unsigned char",
        ['s'] = "short",
        ['t'] = "unsigned short",
        ['i'] = "int",
        ['j'] = "unsigned int",
        ['l'] = "long",
        ['m'] = "unsigned long",
        ['x'] = "long long",
        ['y'] = "unsigned long long",
        ['f'] = "float",
        ['d'] = "double",
        ['v'] = "void",
    };

    /// <summary>Such as "cub::Scan" or "dot&lt;64, float&gt;". Template arguments are left off unless all are numbers or simple types.</summary>
    public static string Readable(string symbol)
    {
        if (symbol.StartsWith("_ZZ", StringComparison.Ordinal))
        {
            return LocalName(symbol) ?? symbol;
        }

        if (!symbol.StartsWith("_Z", StringComparison.Ordinal))
        {
            return symbol;
        }

        var rest = symbol.AsSpan(2);
        var isNested = rest.StartsWith('N');
        rest = rest[(isNested ? 1 : 0)..];
        var parts = new List<string>();
        while ((isNested || parts.Count == 0) && Identifier(ref rest) is { } part)
        {
            parts.Add(part);
        }

        parts.RemoveAll(part =>
            part.StartsWith("_GLOBAL__N", StringComparison.Ordinal)
            || part.StartsWith("_INTERNAL_", StringComparison.Ordinal)
        );
        return parts.Count == 0
            ? symbol
            : string.Join("::", parts) + (rest.StartsWith('I') ? TemplateArguments(rest[1..]) : "");
    }

    /// <summary>Whether a user who writes this name may mean the symbol: namespaces and template arguments can be left off.</summary>
    public static bool Answers(string symbol, string name)
    {
        var (full, wanted) = (
            "::" + Readable(symbol).Replace(" ", "", StringComparison.Ordinal),
            "::" + name.Replace(" ", "", StringComparison.Ordinal)
        );
        return full.EndsWith(wanted, StringComparison.Ordinal)
            || full.Split('<')[0].EndsWith(wanted, StringComparison.Ordinal);
    }

    private static string? Identifier(ref ReadOnlySpan<char> rest)
    {
        var text = rest.StartsWith('L') ? rest[1..] : rest;
        var digits = text.IndexOfAnyExceptInRange('0', '9');
        if (
            digits <= 0
            || !int.TryParse(text[..digits], CultureInfo.InvariantCulture, out var length)
            || length == 0
            || length > text.Length - digits
        )
        {
            return null;
        }

        rest = text[(digits + length)..];
        return text.Slice(digits, length).ToString();
    }

    private static string TemplateArguments(ReadOnlySpan<char> rest)
    {
        var arguments = new List<string>();
        while (!rest.StartsWith('E'))
        {
            if (rest is ['L', var type, ..] && BuiltinTypes.ContainsKey(type) && rest.IndexOf('E') is > 2 and var end)
            {
                arguments.Add(
                    type == 'b' ? (rest[2] == '0' ? "false" : "true") : rest[2..end].ToString().Replace('n', '-')
                );
                rest = rest[(end + 1)..];
            }
            else if (rest is [var code, ..] && BuiltinTypes.TryGetValue(code, out var builtin))
            {
                arguments.Add(builtin);
                rest = rest[1..];
            }
            else if (Identifier(ref rest) is { } named)
            {
                arguments.Add(named);
            }
            else
            {
                return "";
            }
        }

        return $"<{string.Join(", ", arguments)}>";
    }

    /// <summary>A variable of a function comes last, after the function's whole signature, and may be followed by a number.</summary>
    private static string? LocalName(string symbol)
    {
        foreach (var start in LocalStarts().EnumerateMatches(symbol))
        {
            var rest = symbol.AsSpan(start.Index + 1);
            if (Identifier(ref rest) is { } name && rest is [] or ['_', ..])
            {
                return name;
            }
        }

        return null;
    }

    [GeneratedRegex(@"E(?=\d)", RegexOptions.RightToLeft)]
    private static partial Regex LocalStarts();
}
