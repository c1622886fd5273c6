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
            .Replace(MissingCommas().Replace(source, ","), statement =>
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

    [GeneratedRegex("""\b(?:__)?asm(?:__)?\s*\w*\s*\((?>"(?:[^"\\\n]|\\.)*"|//.*|/\*(?s:.*?)\*/|[^:;"])*""")]
    private static partial Regex Statements();

    [GeneratedRegex(""" (?="[=+]?[hrlfdn]" ?\()(?<="[=+]?[hrlfdn]" ?\([^()"\n]*\) )""")]
    private static partial Regex MissingCommas();

    [GeneratedRegex(@"%%|%(?![0-9\[=])")]
    private static partial Regex Percents();

    [GeneratedRegex(@"[%`]|\$(?:[$(|)]|\{:uid\})?")]
    private static partial Regex Escapes();
}
