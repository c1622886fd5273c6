using System.Runtime.InteropServices;

namespace WeakStress.Experiments.Applications;

/// <summary>The buffers that were read back after a run. The next run overwrites them.</summary>
internal sealed class RunOutput(IEnumerable<PlacedBuffer> buffers)
{
    public ImmutableArray<(PlacedBuffer Buffer, byte[] Bytes)> Contents { get; } =
    [.. buffers.DistinctBy(buffer => buffer.Offset).Select(buffer => (buffer, new byte[buffer.PaddedBytes]))];

    public ReadOnlySpan<byte> this[PlacedBuffer buffer] =>
        Contents.First(content => content.Buffer.Offset == buffer.Offset).Bytes.AsSpan(0, buffer.Bytes);

    /// <exception cref="KeyNotFoundException">No buffer has that name.</exception>
    public ReadOnlySpan<T> Read<T>(string name)
        where T : unmanaged =>
        MemoryMarshal.Cast<byte, T>(
            this[
                Contents.LastOrDefault(content => content.Buffer.Name == name).Buffer
                    ?? throw new KeyNotFoundException($"There is no buffer \"{name}\".")
            ]
        );
}
