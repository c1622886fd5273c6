using System.Runtime.CompilerServices;
using WeakStress.Experiments.Applications;

namespace WeakStress;

/// <summary>The buffers as one run left them. It is valid only while the post-condition runs.</summary>
public sealed class GpuMemory
{
    private readonly RunOutput output;

    internal GpuMemory(RunOutput output) => this.output = output;

    /// <summary>A copy of a buffer of an <see cref="IlgpuProgram"/>.</summary>
    public T[] Read<T>(GpuBuffer<T> buffer)
        where T : unmanaged
    {
        ArgumentNullException.ThrowIfNull(buffer);
        return Read<T>(buffer.Name);
    }

    /// <summary>A copy of a buffer or a global variable, by the name that the manifest or the source gives it.</summary>
    /// <exception cref="WeakStressException">Nothing has that name, or its size is no whole number of <typeparamref name="T"/>.</exception>
    public T[] Read<T>(string name)
        where T : unmanaged
    {
        var buffers = output.Buffers.ToList();
        var buffer = buffers.FindLast(each => each.Name == name)
            ?? throw new WeakStressException(
                WeakStressError.BadInput,
                $"there is no buffer \"{name}\"; the buffers are {string.Join(", ", buffers.Select(each => each.Name))}"
            );
        return buffer.Bytes % Unsafe.SizeOf<T>() == 0
            ? output.Read<T>(name).ToArray()
            : throw new WeakStressException(
                WeakStressError.BadInput,
                $"{name} has {buffer.Bytes:N0} bytes, which is no whole number of {typeof(T).Name}"
            );
    }
}
