using System.Text;

namespace WeakStress.Base;

/// <summary>A text file that a user wrote. Every reader decodes through here, so that all accept the same encodings.</summary>
internal sealed class SourceText
{
    private readonly int[] lineStarts;

    /// <summary>Line ends of every kind become "\n".</summary>
    public SourceText(string path, string text)
    {
        Path = path;
        Text = text.TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        var starts = new List<int> { 0 };
        for (var end = Text.IndexOf('\n'); end >= 0; end = Text.IndexOf('\n', end + 1))
        {
            starts.Add(end + 1);
        }

        lineStarts = [.. starts];
    }

    public string Path { get; }

    public string Text { get; }

    /// <exception cref="InputException">The file is unreadable, too large, or not text.</exception>
    public static SourceText Read(string path, int maxBytes)
    {
        var bytes = ReadBytes(path, maxBytes);
        var source = new SourceText(path, DetectEncoding(bytes).GetString(bytes));
        var nul = source.Text.IndexOf('\0');
        return nul < 0 ? source : throw source.ErrorAt(nul, "this is not a text file: it holds a NUL character");
    }

    /// <exception cref="InputException">The file is unreadable or too large.</exception>
    public static byte[] ReadBytes(string path, int maxBytes)
    {
        try
        {
            // Read in steps and not by length, since pipes and devices have none.
            using var file = File.OpenRead(path);
            InputFiles.Add(path);
            using var content = new MemoryStream();
            var step = new byte[16384];
            for (int read; (read = file.Read(step)) > 0; )
            {
                content.Write(step, 0, read);
                if (content.Length > maxBytes)
                {
                    throw new InputException(
                        new Site(path, 0),
                        $"the file is larger than the limit of {maxBytes:N0} bytes"
                    );
                }
            }

            return content.ToArray();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Unreadable(path, error);
        }
    }

    /// <summary>What to tell the user of a failure to open or read a file.</summary>
    public static InputException Unreadable(string path, Exception error) =>
        new(
            new Site(path, 0),
            error switch
            {
                FileNotFoundException or DirectoryNotFoundException or ArgumentException => "no such file",
                _ when Directory.Exists(path) => "this is a folder, where a file is expected",
                _ => $"cannot read the file: {error.Message}",
            }
        );

    /// <summary>
    /// By byte-order mark, else UTF-16 by its zero bytes, else UTF-8. Anything else is read as Latin-1:
    /// the languages are ASCII, so a legacy code page can only matter inside comments and names.
    /// </summary>
    public static Encoding DetectEncoding(ReadOnlySpan<byte> bytes) =>
        bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xFF, 0xFE, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            _ => System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1,
        };

    public Site SiteAt(int offset)
    {
        var found = Array.BinarySearch(lineStarts, offset);
        var line = found >= 0 ? found : ~found - 1;
        return new Site(Path, line + 1, offset - lineStarts[line] + 1);
    }

    public InputException ErrorAt(int offset, string cause) => new(SiteAt(offset), cause);
}
