using System.Buffers;

namespace WeakStress.Programs.Copies;

/// <summary>Lets a job take bytes that never move without a copy of them.</summary>
internal sealed unsafe class NativeBytes(byte* start, int bytes) : MemoryManager<byte>
{
    public override Span<byte> GetSpan() => new(start, bytes);

    public override MemoryHandle Pin(int elementIndex = 0) => new(start + elementIndex);

    public override void Unpin() { }

    protected override void Dispose(bool disposing) { }
}
