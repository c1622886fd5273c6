using System.IO.Compression;

namespace WeakStress.Simulator.Exploration;

/// <summary>Every answer that a chooser gave in one run, in order: numbers of seven bits a byte, the lowest first.</summary>
internal sealed class Choices(byte[] bytes)
{
    /// <summary>A longer run is not recorded, and only its seed repeats it.</summary>
    public const int MostBytes = 16 << 20;

    /// <summary>Starts the text. It changes whenever the machine's questions do.</summary>
    private const string Version = "2:";

    public ReadOnlySpan<byte> Bytes => bytes;

    /// <returns>Null where the text is damaged, or holds the answers to another machine's questions.</returns>
    public static Choices? FromText(string text)
    {
        var packed = new byte[text.Length];
        if (
            !text.StartsWith(Version, StringComparison.Ordinal)
            || !Convert.TryFromBase64Chars(text.AsSpan(Version.Length), packed, out var length)
        )
        {
            return null;
        }

        var unpacked = GC.AllocateUninitializedArray<byte>(MostBytes);
        return BrotliDecoder.TryDecompress(packed.AsSpan(0, length), unpacked, out var written)
            ? new Choices(unpacked[..written])
            : null;
    }

    /// <summary>Compressed by Brotli, in Base64.</summary>
    public string ToText()
    {
        var packed = new byte[BrotliEncoder.GetMaxCompressedLength(bytes.Length)];
        BrotliEncoder.TryCompress(bytes, packed, out var length, quality: 4, window: 22);
        return Version + Convert.ToBase64String(packed, 0, length);
    }
}

/// <summary>Recorded choices do not answer the questions of this run, as after a change to the kernel.</summary>
internal sealed class ChoicesDoNotFitException() : Exception("The recorded choices do not fit this run.");
