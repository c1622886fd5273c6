using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>What the installed C and C++ libraries leave to the compiler, or to code that only the host has.</summary>
internal static class LibraryBuiltins
{
    /// <summary>Whether a function ends the program, so that its arguments only make up a message.</summary>
    public static bool GivesUp(string name) =>
        name
            is "abort"
                or "terminate"
                or "__assert_fail"
                or "__assertfail"
                or "__glibcxx_assert_fail"
                or "__builtin_trap"
                or "__builtin_abort"
        || name.StartsWith("__throw_", StringComparison.Ordinal);

    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "__builtin_is_constant_evaluated" or "__builtin_constant_p" => call.Gives(Constant.False),
            "__builtin_expect_with_probability" => call[0] with { Type = call.Type },
            "__builtin_bswap16" or "__builtin_bswap32" or "__builtin_bswap64" => call.Gives(
                Swapped(call[0].Scalar, (int)call.Type.Bytes)
            ),
            "__builtin_isgreater" => call.Gives(call[0].Scalar > call[1].Scalar),
            "__builtin_isgreaterequal" => call.Gives(call[0].Scalar >= call[1].Scalar),
            "__builtin_isless" => call.Gives(call[0].Scalar < call[1].Scalar),
            "__builtin_islessequal" => call.Gives(call[0].Scalar <= call[1].Scalar),
            _ => null,
        };

    private static Expr Swapped(Expr value, int bytes) =>
        Enumerable
            .Range(0, bytes)
            .Select(index => ((value >> (8 * index)) & Constant.Of(value.Type, 0xFF)) << (8 * (bytes - 1 - index)))
            .Aggregate((all, part) => all | part);
}
