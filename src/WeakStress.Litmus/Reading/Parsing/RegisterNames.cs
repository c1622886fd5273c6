using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>Which words are registers in each dialect, and the one spelling that a test keeps.</summary>
internal static class RegisterNames
{
    public static string? Canonical(TestBuilder test, string word) =>
        test.Dialect switch
        {
            _ when test.IsGpuPtx => word,
            Dialect.Ptx or Dialect.Vulkan or Dialect.CpuFpga => Token.IsNumbered(word, 'r') ? word : null,
            Dialect.X86 => X86(word, test.IsX64),
            _ => word,
        };

    /// <summary>The register in "1:r0", with the scanner just past the colon.</summary>
    public static string ReadRegister(Scanner tokens, TestBuilder test, out Token token)
    {
        tokens.Accept("%");
        token = tokens.Word("a register");
        return Canonical(test, token.Text) ?? throw NotARegister(tokens, test, token);
    }

    public static Exception NotARegister(Scanner tokens, TestBuilder test, Token token) =>
        test.Dialect switch
        {
            Dialect.X86 when IsOtherX86Register(token.Text) => tokens.Unsupported(
                token,
                $"registers other than the 32- and 64-bit general ones ({token})"
            ),
            Dialect.X86 => tokens.Error(
                token,
                $"expected a register such as {(test.IsX64 ? "rax" : "EAX")}, but found {token}"
            ),
            _ => tokens.Error(token, $"expected a register such as r0, but found {token}"),
        };

    /// <summary>As litmus7 prints them: EAX for X86, and rax for X86_64, where eax is the same register.</summary>
    public static string? X86(string word, bool isX64)
    {
        if (word.Length is < 2 or > 4)
        {
            return null;
        }

        var name = word.ToLowerInvariant();
        if (name[0] is 'e' or 'r' && name.AsSpan(1) is "ax" or "bx" or "cx" or "dx" or "si" or "di" or "bp" or "sp")
        {
            return isX64 ? $"r{name[1..]}"
                : name[0] == 'e' ? name.ToUpperInvariant()
                : null;
        }

        return
            isX64
            && name.TrimEnd('d')
                is ("r8" or "r9" or "r10" or "r11" or "r12" or "r13" or "r14" or "r15")
                    and var numbered
            ? numbered
            : null;
    }

    public static bool IsOtherX86Register(string word) =>
        word.ToLowerInvariant()
            is "ax"
                or "bx"
                or "cx"
                or "dx"
                or "si"
                or "di"
                or "bp"
                or "sp"
                or "al"
                or "bl"
                or "cl"
                or "dl"
                or "ah"
                or "bh"
                or "ch"
                or "dh"
                or "sil"
                or "dil"
                or "rip"
                or "cs"
                or "ds"
                or "es"
                or "fs"
                or "gs"
                or "ss"
                or ['x', 'm', 'm', ..]
                or ['r', >= '0' and <= '9', .., 'w' or 'b'];
}
