using System.Runtime.InteropServices;
using WeakStress.Programs.Processes;
using WeakStress.Shim;

namespace WeakStress.Programs.Calls;

/// <summary>One call that the program has made, and in which its thread waits.</summary>
/// <param name="Library">The name of the shim's file that took it.</param>
internal record Call(Session Session, RemoteThread Thread, string Library, string Name, Words Arguments)
{
    public RemoteProcess Process => Session.Process;

    /// <summary>Gives a result through a pointer, unless that is null.</summary>
    public void Give<T>(long pointer, T value)
        where T : unmanaged => GiveAll(pointer, [value]);

    public void GiveAll<T>(long pointer, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        if (pointer != 0)
        {
            Process.Write(pointer, MemoryMarshal.AsBytes(values));
        }
    }

    public void GiveHandle(long pointer, object? thing) => Give(pointer, thing is null ? 0 : Session.Handles.Of(thing));

    /// <summary>With its zero, and cut to fit.</summary>
    public void GiveText(long pointer, long room, string text)
    {
        var bytes = System.Text.Encoding.UTF8.GetBytes(text);
        GiveAll<byte>(room > 0 ? pointer : 0, [.. bytes.Take((int)Math.Clamp(room - 1, 0, bytes.Length)), 0]);
    }

    public long AddressOf(string text) => Session.AddressOf(text, Thread);
}
