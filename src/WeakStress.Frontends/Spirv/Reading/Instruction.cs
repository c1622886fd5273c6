using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>One instruction of a module. Operands count from the word after the opcode, so a result's type is 0 and its id is 1.</summary>
/// <param name="Path">The file that the user named.</param>
/// <param name="Offset">In words from the start of the module.</param>
internal sealed record Instruction(string Path, int Offset, Op Op, ReadOnlyMemory<uint> Operands)
{
    /// <summary>Its line in the shader's source, where the module says.</summary>
    public Site? Line { get; init; }

    public Site Site => Line ?? new Site(Path, Offset);

    public int Count => Operands.Length;

    public string Name => Enum.IsDefined(Op) ? $"Op{Op}" : $"opcode {(int)Op}";

    public uint this[int index] => index < Count ? Operands.Span[index] : throw Damaged("it has too few operands");

    /// <exception cref="InputException">The bytes are not a whole number of instructions after a SPIR-V header.</exception>
    public static List<Instruction> Split(string path, ReadOnlySpan<byte> bytes)
    {
        var words = MemoryMarshal.Cast<byte, uint>(bytes).ToArray();
        if (words is [var first, ..] && BinaryPrimitives.ReverseEndianness(first) == SpirvHeader.Magic)
        {
            BinaryPrimitives.ReverseEndianness(words, words);
        }

        if (words is not [SpirvHeader.Magic, ..])
        {
            throw Error(
                path,
                0,
                bytes.IsEmpty
                    ? "the file is empty"
                    : "this is not a binary SPIR-V module: it lacks the magic number. For assembly text, run spirv-as first"
            );
        }

        if (words.Length < SpirvHeader.Words || bytes.Length % 4 != 0)
        {
            throw Error(path, words.Length, "the module is cut off");
        }

        var instructions = new List<Instruction>();
        for (int offset = SpirvHeader.Words, length; offset < words.Length; offset += length)
        {
            length = (int)(words[offset] >> 16);
            var instruction = new Instruction(path, offset, (Op)(words[offset] & 0xFFFF), default);
            instructions.Add(
                length == 0 ? throw instruction.Damaged("its length is zero")
                : length > words.Length - offset
                    ? throw instruction.Damaged(
                        $"the module is cut off: {words.Length - offset} of its {length} words are there"
                    )
                : instruction with { Operands = words.AsMemory(offset + 1, length - 1) }
            );
        }

        return instructions;
    }

    public static InputException Error(string path, int offset, string cause) =>
        new(new Site(path, 0), $"word {offset}: {cause}");

    public uint[] From(int index) =>
        index <= Count ? Operands[index..].ToArray() : throw Damaged("it has too few operands");

    /// <summary>The string that starts at an operand. Control characters are replaced, since names reach the terminal.</summary>
    public string Text(int index)
    {
        var bytes = MemoryMarshal.AsBytes<uint>(From(index));
        var end = bytes.IndexOf((byte)0);
        return end < 0
            ? throw Damaged("its string has no end")
            : string.Concat(
                Encoding.UTF8.GetString(bytes[..end]).Select(character => char.IsControl(character) ? '?' : character)
            );
    }

    public InputException Damaged(string cause) => Error(Path, Offset, $"{Name}: {cause}");

    public UnsupportedException Unsupported(string feature) =>
        new($"{feature} ({Name} at word {Offset})", Line ?? new Site(Path, 0));
}
