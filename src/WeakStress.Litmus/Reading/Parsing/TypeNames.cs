using WeakStress.Ir;

namespace WeakStress.Litmus.Reading.Parsing;

/// <summary>What the words before a declared name say. Every integer type is held in 32 signed bits.</summary>
/// <param name="Space">Null where none is named.</param>
internal sealed record DeclaredType(bool IsAtomic, Space? Space, int Stars);

/// <summary>Reads C's types, which the initial state of every dialect may use too.</summary>
internal static class TypeNames
{
    public static bool IsTypeWord(string word) =>
        word
            is "int"
                or "unsigned"
                or "signed"
                or "long"
                or "volatile"
                or "const"
                or "register"
                or "restrict"
                or "void"
                or "_Atomic"
                or "int32_t"
                or "uint32_t"
                or "int64_t"
                or "uint64_t"
                or "intptr_t"
                or "uintptr_t"
                or "size_t"
                or "uint"
                or "ulong"
                or "__int128"
                or "__int128_t"
                or "__uint128_t"
                or "int128_t"
                or "uint128_t"
                or "atomic_int"
                or "atomic_uint"
                or "atomic_long"
                or "atomic_ulong"
                or "atomic_llong"
                or "atomic_ullong"
                or "atomic_flag"
                or "atomic_intptr_t"
                or "atomic_uintptr_t"
                or "atomic_size_t"
                or "atomic_t"
        || SpaceOf(word) is not null
        || IsNarrow(word)
        || IsUnsupported(word);

    public static DeclaredType ReadType(Scanner tokens, TestBuilder test)
    {
        var type = new DeclaredType(IsAtomic: false, Space: null, Stars: 0);
        while (tokens.At("*") || IsTypeWord(tokens.Current.Text))
        {
            var word = tokens.Take();
            if (IsUnsupported(word.Text))
            {
                throw tokens.Unsupported(word, $"the type {word}");
            }

            if (IsNarrow(word.Text))
            {
                test.Note(word, $"{word} is held in 32 bits, so its values do not wrap where they would in C");
            }

            if (IsUnsignedOrWide(word.Text))
            {
                test.UnsignedOrWideType ??= word;
            }

            if (word.Text == "_Atomic" && tokens.Accept("("))
            {
                tokens.Enter();
                ReadType(tokens, test);
                tokens.Leave();
                tokens.Expect(")");
            }

            type = new DeclaredType(
                type.IsAtomic || word.Text == "_Atomic" || word.Text.StartsWith("atomic_", StringComparison.Ordinal),
                SpaceOf(word.Text) ?? type.Space,
                type.Stars + (word.Text == "*" ? 1 : 0)
            );
        }

        return type;
    }

    private static Space? SpaceOf(string word) =>
        word switch
        {
            "global" or "__global" => Space.Global,
            "local" or "__local" or "shared" => Space.Shared,
            _ => null,
        };

    private static bool IsNarrow(string word) =>
        word
            is "char"
                or "short"
                or "bool"
                or "_Bool"
                or "int8_t"
                or "uint8_t"
                or "int16_t"
                or "uint16_t"
                or "atomic_char"
                or "atomic_short"
                or "atomic_bool";

    private static bool IsUnsignedOrWide(string word) =>
        word is "unsigned"
        || ((string[])["uint", "long", "64", "128", "size_t", "intptr"]).Any(part =>
            word.Contains(part, StringComparison.Ordinal)
        );

    private static bool IsUnsupported(string word) =>
        word
            is "float"
                or "double"
                or "atomic_float"
                or "atomic_double"
                or "struct"
                or "union"
                or "spinlock_t"
                or "mtx_t"
                or "pteval_t"
                or "global_fga";
}
