using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Gets the text of an asm statement through clang unharmed.</summary>
internal static partial class AssemblyText
{
    /// <summary>No PTX has this character, and it keeps every column where it was.</summary>
    private const string Disguise = "`";

    /// <summary>nvcc takes %laneid for a register, where clang demands %%laneid. So such signs are hidden from clang.</summary>
    /// <remarks>nvcc also does without the comma between two operands, which here takes the place of a space.</remarks>
    public static string Disguised(string source) =>
        Statements()
            .Replace(MissingCommas().Replace(WithAmdTests(source), ","), statement =>
                Percents().Replace(statement.Value, percent => percent.Length == 1 ? Disguise : percent.Value)
            );

    /// <summary>From LLVM's spelling, in which libclang gives the text, back to C's.</summary>
    public static string Restored(string template) =>
        Escapes()
            .Replace(template, escape => escape.Value switch
                {
                    "%" or Disguise => "%%",
                    "$$" => "$",
                    "$(" => "{",
                    "$|" => "|",
                    "$)" => "}",
                    "${:uid}" => "%=",
                    _ => "%",
                });

    /// <summary>AMD's builtins are macros of our prelude, which __has_builtin would deny.</summary>
    private static string WithAmdTests(string source) =>
        source.Contains("__builtin_amdgcn_", StringComparison.Ordinal)
            ? AmdTests().Replace(source, test => "defined".PadRight(test.Length))
            : source;

    [GeneratedRegex(@"\b__has_builtin(?=\s*\(\s*__builtin_amdgcn_)(?<=#\s*(?:el)?if\b.*)")]
    private static partial Regex AmdTests();

    [GeneratedRegex("""\b(?:__)?asm(?:__)?\s*\w*\s*\((?>"(?:[^"\\\n]|\\.)*"|//.*|/\*(?s:.*?)\*/|[^:;"])*""")]
    private static partial Regex Statements();

    [GeneratedRegex(""" (?="[=+]?[hrlfdn]" ?\()(?<="[=+]?[hrlfdn]" ?\([^()"\n]*\) )""")]
    private static partial Regex MissingCommas();

    [GeneratedRegex(@"%%|%(?![0-9\[=])")]
    private static partial Regex Percents();

    [GeneratedRegex(@"[%`]|\$(?:[$(|)]|\{:uid\})?")]
    private static partial Regex Escapes();
}
