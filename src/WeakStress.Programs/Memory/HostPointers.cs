using System.Runtime.InteropServices;

namespace WeakStress.Programs.Memory;

/// <summary>
/// Most GPUs reach registered memory by the host's own address too. Here only a launch's arguments are translated, so a kernel that loads
/// such a pointer faults through no fault of the program's.
/// </summary>
internal static unsafe class HostPointers
{
    private const int PieceBytes = 1 << 16;

    /// <returns>An allocation that holds the host's address of registered memory, if any does.</returns>
    public static Allocation? Holder(DeviceMemory memory)
    {
        var registered = memory.Shared.FindAll(each => each.Kind == MemoryKind.Registered);
        return registered.IsEmpty
            ? null
            : memory.Live.Find(each => each.Kind != MemoryKind.Staging && Holds(each, [.. registered], memory));
    }

    private static bool Holds(Allocation holder, Allocation[] registered, DeviceMemory memory)
    {
        var piece = new byte[PieceBytes];
        for (var done = -holder.Offset & (sizeof(long) - 1); done < holder.Bytes; done += PieceBytes)
        {
            var bytes = (int)Math.Min(holder.Bytes - done, PieceBytes);
            fixed (byte* own = piece)
            {
                memory.Move(own, holder.Address + done, bytes, writes: false);
            }

            foreach (var target in registered)
            {
                var words = MemoryMarshal.Cast<byte, long>(piece.AsSpan(0, bytes));
                if (words.ContainsAnyInRange(target.HostAddress, target.HostAddress + target.Bytes - 1))
                {
                    return true;
                }
            }
        }

        return false;
    }
}
