using System.Text;

namespace WeakStress.Programs.Processes;

/// <summary>Collects what a program prints. Of very much it keeps the start and the end.</summary>
internal sealed unsafe class OutputPipe : IDisposable
{
    public const int MostKeptBytes = 16 << 20;

    private const short Readable = 1;
    private const int MostLastPieces = 64;

    private readonly List<byte> kept = [];
    private readonly byte[] piece = new byte[64 << 10];
    private readonly int readEnd;
    private long dropped;

    public OutputPipe()
    {
        var ends = stackalloc int[2];
        if (Libc.Pipe(ends, Libc.CloseOnExec) != 0)
        {
            throw new Devices.DeviceException("no pipe could be made for the program's output");
        }

        readEnd = ends[0];
        WriteEnd = ends[1];
    }

    /// <summary>For the child. Our own copy stays open, so that a wait for output always takes its time.</summary>
    public int WriteEnd { get; }

    public string Text
    {
        get
        {
            var all = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(kept);
            return dropped == 0
                ? Encoding.UTF8.GetString(all)
                : $"{Encoding.UTF8.GetString(all[..(MostKeptBytes / 4)])}\n[{dropped:N0} bytes are left out]\n{Encoding.UTF8.GetString(all[(MostKeptBytes / 4)..])}";
        }
    }

    /// <summary>Takes what is left, though not for ever from a process that has got away.</summary>
    public void ReadRest()
    {
        for (var pieces = 0; pieces < MostLastPieces && TryRead(0, wakeOn: readEnd); pieces++) { }
    }

    /// <param name="wakeOn">Another descriptor, whose input ends the wait too.</param>
    /// <returns>Whether there was any.</returns>
    public bool TryRead(int milliseconds, int wakeOn)
    {
        Span<Libc.PollEntry> entries = [new(readEnd, Readable, 0), new(wakeOn, Readable, 0)];
        _ = Libc.Poll(ref entries[0], entries.Length, milliseconds);
        if (entries[0].Seen == 0 || Libc.Read(readEnd, piece, piece.Length) is not (> 0 and var bytes))
        {
            return false;
        }

        kept.AddRange(piece.AsSpan(0, (int)bytes));
        if (kept.Count > MostKeptBytes)
        {
            kept.RemoveRange(MostKeptBytes / 4, MostKeptBytes / 2);
            dropped += MostKeptBytes / 2;
        }

        return true;
    }

    public void Dispose()
    {
        _ = Libc.Close(readEnd);
        _ = Libc.Close(WriteEnd);
    }
}
