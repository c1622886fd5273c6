using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Programs.Processes;

/// <summary>An address that the program gave is not one of its own.</summary>
internal sealed class BadAddressException(long address)
    : Exception($"0x{address:x} is no address in the program's memory");

/// <summary>One process of the program, seen from outside.</summary>
internal sealed unsafe class RemoteProcess(int id)
{
    private const int NotPermitted = 1;
    private const int NoSuchCall = 38;
    private const int MostTextBytes = 256 << 20;
    private const int MostPieceBytes = 1 << 30;

    /// <summary>The one thread that each copy of the shim's runtime starts.</summary>
    private const string ShimThread = ".NET Finalizer";

    public int Id => id;

    /// <summary>The path of its executable, as it was when first asked for.</summary>
    public string Program => field ??= Try(() => new FileInfo($"/proc/{id}/exe").LinkTarget) ?? $"process {id}";

    public bool IsAlive => Status() is [var state, ..] && (state is not ("Z" or "X") || CountThreads() > 1);

    /// <summary>In ticks of the kernel's clock.</summary>
    public long ProcessorTime =>
        Status() is { Length: > 12 } fields
            ? fields[11..13].Sum(ticks => long.Parse(ticks, CultureInfo.InvariantCulture))
            : 0;

    /// <summary>Those of the program itself.</summary>
    public int CountThreads() =>
        Try(() => Directory.GetDirectories($"/proc/{id}/task"))
            ?.Count(task => Try(() => File.ReadAllText($"{task}/comm"))?.TrimEnd() != ShimThread)
        ?? 0;

    /// <summary>The path of the file that is mapped at an address.</summary>
    public string? FileAt(long address) =>
        Try(() => File.ReadLines($"/proc/{id}/maps").FirstOrDefault(line => Holds(line, address))) is { } mapping
        && mapping.Contains('/', StringComparison.Ordinal)
            ? mapping[mapping.IndexOf('/', StringComparison.Ordinal)..]
            : null;

    public bool EnvironmentHolds(ReadOnlySpan<byte> text) =>
        Try(() => File.ReadAllBytes($"/proc/{id}/environ")).AsSpan().IndexOf(text) >= 0;

    public void Kill() => _ = Libc.Kill(id, Libc.KillSignal);

    /// <exception cref="BadAddressException">Not all of it can be read.</exception>
    public void Read(long address, Span<byte> destination)
    {
        fixed (byte* own = destination)
        {
            Move(own, address, destination.Length, writes: false);
        }
    }

    public byte[] Read(long address, long bytes)
    {
        var content = bytes is >= 0 and <= int.MaxValue / 2
            ? GC.AllocateUninitializedArray<byte>((int)bytes)
            : throw new BadAddressException(address + bytes);
        Read(address, content);
        return content;
    }

    public T Read<T>(long address)
        where T : unmanaged => ReadArray<T>(address, 1)[0];

    public T[] ReadArray<T>(long address, long count)
        where T : unmanaged => [.. MemoryMarshal.Cast<byte, T>(Read(address, count * sizeof(T)))];

    /// <summary>Up to its zero.</summary>
    public string ReadText(long address)
    {
        List<byte> text = [];
        while (text.Count < MostTextBytes)
        {
            var next = address + text.Count;
            var page = Read(next, Libc.PageBytes - (next & (Libc.PageBytes - 1)));
            var end = Array.IndexOf(page, (byte)0);
            text.AddRange(end < 0 ? page : page.AsSpan(0, end));
            if (end >= 0)
            {
                break;
            }
        }

        return Encoding.UTF8.GetString(CollectionsMarshal.AsSpan(text));
    }

    public void Write(long address, ReadOnlySpan<byte> source)
    {
        fixed (byte* own = source)
        {
            Move(own, address, source.Length, writes: true);
        }
    }

    /// <summary>Copies between our own memory and its.</summary>
    public void Move(byte* own, long theirs, long bytes, bool writes)
    {
        for (var done = 0L; done < bytes; )
        {
            var here = new Libc.Piece((long)own + done, Math.Min(bytes - done, MostPieceBytes));
            var there = here with { Address = theirs + done };
            var moved = writes
                ? Libc.WriteProcess(id, here, 1, there, 1, 0)
                : Libc.ReadProcess(id, here, 1, there, 1, 0);
            if (moved < 0 && Marshal.GetLastPInvokeError() is NotPermitted or NoSuchCall && IsAlive)
            {
                throw new DeviceException(
                    $"this system does not let WeakStress read the memory of {Program}: kernel.yama.ptrace_scope must be 0 or 1, a container must allow process_vm_readv, and the program must not be setuid"
                );
            }

            done += moved > 0 ? moved : throw new BadAddressException(theirs + done);
        }
    }

    private static bool Holds(string mapping, long address) =>
        mapping.Split(['-', ' '], 3) is [var start, var end, _]
        && (ulong)address >= ulong.Parse(start, NumberStyles.HexNumber, CultureInfo.InvariantCulture)
        && (ulong)address < ulong.Parse(end, NumberStyles.HexNumber, CultureInfo.InvariantCulture);

    // A process may end at any moment.
    private static T? Try<T>(Func<T?> read)
        where T : class
    {
        try
        {
            return read();
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return null;
        }
    }

    /// <summary>The fields of its stat file that follow its name.</summary>
    private string[]? Status() =>
        Try(() => File.ReadAllText($"/proc/{id}/stat")) is { } line
            ? line[(line.LastIndexOf(')') + 2)..].Split(' ')
            : null;
}
