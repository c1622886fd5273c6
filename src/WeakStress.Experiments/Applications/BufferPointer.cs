namespace WeakStress.Experiments.Applications;

/// <summary>An address in a buffer, or just past its end.</summary>
internal sealed record BufferPointer(PlacedBuffer Buffer, long Address)
{
    public long BytesAhead => Buffer.Offset + Buffer.Bytes - Address;

    /// <summary>Whether the entry is written as a pointer is: a buffer's name, or { buffer = "a", offset = 16 }.</summary>
    public static bool IsSpeltBy(Entry entry) =>
        entry is Entry.Text || (entry as Entry.Table)?.Find("buffer") is not null;

    /// <param name="find">The buffer that a name stands for.</param>
    public static BufferPointer Read(Entry entry, Func<Entry, PlacedBuffer> find)
    {
        var table = (entry as Entry.Table)?.Only("buffer", "offset");
        var buffer = find(table?["buffer"] ?? entry);
        var stride = buffer.Record?.Bytes ?? buffer.Type.Bytes;
        var elements = table?.Find("offset")?.AsLongCount(0, buffer.Bytes / stride) ?? 0;
        return new BufferPointer(buffer, buffer.Offset + (elements * stride));
    }
}
