using System.Text;

namespace WeakStress.Programs.Binaries;

/// <summary>From this address on, the machine code comes from that line.</summary>
/// <param name="InlinedAt">The row of the call that it was inlined into.</param>
internal sealed record LineRow(long Address, string File, int Line, LineRow? InlinedAt);

/// <summary>Runs a DWARF line program, of the versions that ptxas writes.</summary>
internal sealed class LineProgram
{
    private const int EndSequence = 1;
    private const int SetAddress = 2;

    /// <summary>NVIDIA's own: it counts the sequence's rows from 1, and 0 ends the inlining.</summary>
    private const int SetInlinedAt = 0x90;

    private readonly BinaryReader reader;
    private readonly List<List<LineRow>> sequences = [];
    private readonly List<string> files = [];
    private List<LineRow> rows = [];
    private LineRow state = Start;
    private int file = 1;

    private LineProgram(BinaryReader reader) => this.reader = reader;

    private static LineRow Start => new(0, "", 1, null);

    private long Position => reader.BaseStream.Position;

    /// <returns>The rows of each function, in order. None where the section is damaged.</returns>
    public static List<List<LineRow>> Read(byte[] section)
    {
        using var reader = new BinaryReader(new MemoryStream(section));
        var program = new LineProgram(reader);
        try
        {
            while (program.Position < section.Length)
            {
                program.ReadUnit();
            }

            return program.sequences;
        }
        catch (Exception error) when (error is IOException or FormatException)
        {
            return [];
        }
    }

    private void ReadUnit()
    {
        var end = reader.ReadUInt32() + Position;
        var version = reader.ReadUInt16();
        var body = reader.ReadUInt32() + Position;
        var addressStep = reader.ReadByte();
        reader.ReadByte();
        var lineBase = reader.ReadSByte();
        var lineRange = reader.ReadByte();
        var operandCounts = reader.ReadBytes(Math.Max(reader.ReadByte() - 1, 0));
        if (version is not (2 or 3) || lineRange == 0 || end > reader.BaseStream.Length || body > end)
        {
            throw new FormatException();
        }

        ReadFiles();
        reader.BaseStream.Position = body;
        while (Position < end)
        {
            var opcode = reader.ReadByte();
            var special = opcode - operandCounts.Length - 1;
            if (special >= 0)
            {
                Advance(special / lineRange * addressStep, lineBase + (special % lineRange));
                AddRow();
                continue;
            }

            switch (opcode)
            {
                case 0:
                    ReadExtended();
                    break;
                case 1:
                    AddRow();
                    break;
                case 2:
                    Advance(reader.Read7BitEncodedInt64() * addressStep, 0);
                    break;
                case 3:
                    Advance(0, ReadSigned());
                    break;
                case 4:
                    file = reader.Read7BitEncodedInt();
                    break;
                case 8:
                    Advance((byte.MaxValue - operandCounts.Length - 1) / lineRange * addressStep, 0);
                    break;
                case 9:
                    Advance(reader.ReadUInt16(), 0);
                    break;
                default:
                    Skip(operandCounts[opcode - 1]);
                    break;
            }
        }
    }

    private void ReadFiles()
    {
        List<string> folders = [""];
        while (ReadText() is { Length: > 0 } folder)
        {
            folders.Add(folder);
        }

        files.Clear();
        while (ReadText() is { Length: > 0 } name)
        {
            files.Add(Path.Combine(folders.ElementAtOrDefault(reader.Read7BitEncodedInt()) ?? "", name));

            // Its time and its size.
            Skip(2);
        }
    }

    private void ReadExtended()
    {
        var end = (uint)reader.Read7BitEncodedInt() + Position;
        switch (reader.ReadByte())
        {
            case EndSequence:
                sequences.Add(rows);
                rows = [];
                state = Start;
                file = 1;
                break;
            case SetAddress:
                state = state with { Address = reader.ReadInt64() };
                break;
            case SetInlinedAt:
                state = state with { InlinedAt = rows.ElementAtOrDefault(reader.Read7BitEncodedInt() - 1) };
                break;
        }

        reader.BaseStream.Position = end <= reader.BaseStream.Length ? end : throw new FormatException();
    }

    private void Advance(long bytes, int lines) =>
        state = state with { Address = state.Address + bytes, Line = state.Line + lines };

    private void AddRow() => rows.Add(state with { File = files.ElementAtOrDefault(file - 1) ?? "" });

    private void Skip(int numbers)
    {
        for (var index = 0; index < numbers; index++)
        {
            reader.Read7BitEncodedInt64();
        }
    }

    private int ReadSigned()
    {
        var start = Position;
        var bits = reader.Read7BitEncodedInt64();
        var spare = Math.Max(64 - (7 * (int)(Position - start)), 0);
        return (int)(bits << spare >> spare);
    }

    private string ReadText()
    {
        List<byte> bytes = [];
        while (reader.ReadByte() is not 0 and var next)
        {
            bytes.Add(next);
        }

        return Encoding.UTF8.GetString([.. bytes]);
    }
}
