namespace WeakStress;

/// <summary>Global memory of an <see cref="IlgpuProgram"/>. Give it to a launch in place of an ArrayView or a dense ArrayView1D.</summary>
public sealed class GpuBuffer<T> : IGpuBuffer
    where T : unmanaged
{
    private readonly IlgpuProgram owner;

    internal GpuBuffer(IlgpuProgram owner, string name, int length) =>
        (this.owner, Name, Length) = (owner, name, length);

    /// <summary>What findings call it.</summary>
    public string Name { get; }

    /// <summary>In elements.</summary>
    public int Length { get; }

    IlgpuProgram IGpuBuffer.Owner => owner;

    Type IGpuBuffer.Element => typeof(T);
}

internal interface IGpuBuffer
{
    IlgpuProgram Owner { get; }

    string Name { get; }

    int Length { get; }

    Type Element { get; }
}
