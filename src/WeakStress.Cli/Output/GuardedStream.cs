using System.Runtime.InteropServices;
using WeakStress.Base;

namespace WeakStress.Cli.Output;

/// <summary>Standard output or error, which takes every write. Once one fails, it notes why and keeps what could not be shown.</summary>
internal sealed class GuardedStream(int descriptor, Func<Stream> open) : Stream
{
    private const int MostBytesKept = 1 << 20;
    private const int GetDescriptorFlags = 1;
    private const short PollError = 8;

    private readonly Lock gate = new();
    private readonly List<byte> unshown = [];

    // The runtime takes the number of a closed stream for a file of its own, and marks that as not to be inherited.
    private readonly Stream? inner =
        OperatingSystem.IsWindows() || fcntl(descriptor, GetDescriptorFlags) == 0 ? open() : null;

    private volatile bool isWriting;

    /// <summary>A pipe may keep its writer waiting for ever.</summary>
    public bool IsWriting => isWriting;

    /// <summary>Why something could not be written.</summary>
    public string? Failure { get; private set; }

    /// <summary>The reader of a pipe has had enough, as head does, which is no fault.</summary>
    public bool ReaderLeft { get; private set; }

    public byte[] Unshown => [.. unshown];

    public override bool CanRead => false;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer)
    {
        lock (gate)
        {
            if (buffer.IsEmpty)
            {
                return;
            }

            isWriting = true;
            Failure ??= TryWrite(buffer);
            isWriting = false;
            if (Failure is not null)
            {
                unshown.AddRange(buffer[..Math.Min(buffer.Length, MostBytesKept - unshown.Count)]);
            }
        }
    }

    public override void Flush() { }

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    [DllImport("libc")]
    private static extern int fcntl(int descriptor, int command);

    [DllImport("libc")]
    private static extern int poll(ref PollRequest request, nuint count, int milliseconds);

    private string? TryWrite(ReadOnlySpan<byte> bytes)
    {
        if (inner is null)
        {
            return "it is closed";
        }

        // .NET passes over a broken pipe in silence.
        var request = new PollRequest { Descriptor = descriptor };
        ReaderLeft = OperatingSystem.IsLinux() && poll(ref request, 1, 0) > 0 && request.Happened == PollError;
        if (ReaderLeft)
        {
            return "its reader has closed it";
        }

        try
        {
            inner.Write(bytes);
            return null;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return FileErrors.Cause(error);
        }
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct PollRequest
    {
        public int Descriptor;
        public short Wanted;
        public short Happened;
    }
}
