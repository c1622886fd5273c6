using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Frontends;
using WeakStress.Programs.Memory;
using WeakStress.Programs.Processes;

namespace WeakStress.Programs.Queueing;

/// <summary>Turns what kernels have logged through printf into text.</summary>
internal sealed unsafe class DevicePrinting(DeviceMemory memory, ProgramServices services, RunLog log)
{
    private const int MostConvertedBytes = 1 << 15;

    /// <summary>Offsets in a va_list that say that the registers are used up, so that all values come from memory.</summary>
    private const int PastIntegers = 48;
    private const int PastFloats = 176;

    private readonly List<byte> text = [];

    /// <summary>Empties the log.</summary>
    public void Collect()
    {
        if (services.PrintLog is not { } area || memory.At(area.Offset)?.Variable != area)
        {
            return;
        }

        ref var asked = ref *(long*)(memory.Buffer.Start + area.Offset);
        var used = memory.Buffer.Slice(
            area.Offset + ProgramServices.HeaderBytes,
            (int)Math.Clamp(asked, 0, ProgramServices.PrintLogBytes)
        );
        if (asked > used.Length)
        {
            log.Warn(
                $"kernels printed more than the {ProgramServices.PrintLogBytes >> 20} MiB that printf's buffer holds, and the rest is lost"
            );
        }

        var words = MemoryMarshal.Cast<byte, long>(used);
        while (words is [not 0 and var format, var count, .. var rest] && (ulong)count <= (ulong)rest.Length)
        {
            Format(TextAt(format), new Queue<long>(rest[..(int)count].ToArray()));
            words = rest[(int)count..];
        }

        used.Clear();
        asked = 0;
    }

    /// <returns>What has been printed since the last time.</returns>
    public byte[] Take()
    {
        byte[] all = [.. text];
        text.Clear();
        return all;
    }

    // Latin-1 keeps each byte as it is.
    private void Format(byte[] format, Queue<long> values)
    {
        var converted = ProgramServices
            .Conversion()
            .Replace(Encoding.Latin1.GetString(format), conversion => Convert(conversion, values));
        text.AddRange(Encoding.Latin1.GetBytes(converted));
    }

    private string Convert(Match conversion, Queue<long> values)
    {
        var count = ProgramServices.ValueBytes(conversion).Count();
        if (count > values.Count)
        {
            return conversion.Value;
        }

        long[] taken = [.. Enumerable.Range(0, count).Select(_ => values.Dequeue())];
        var isString = conversion.Value[^1] == 's';
        byte[] characters = isString ? [.. TextAt(taken[^1]), 0] : [];
        var result = new byte[MostConvertedBytes];
        fixed (byte* start = characters)
        fixed (long* stack = taken)
        {
            if (isString)
            {
                taken[^1] = (long)start;
            }

            var list = new Libc.ArgumentList(PastIntegers, PastFloats, (long)stack, 0);
            var length = Libc.Format(result, result.Length, conversion.Value, ref list);
            return Encoding.Latin1.GetString(result, 0, Math.Clamp(length, 0, result.Length - 1));
        }
    }

    private byte[] TextAt(long address)
    {
        if (!memory.Spans(address) || memory.At(address - ProgramServices.Origin) is not { } allocation)
        {
            return [.. "(null)"u8];
        }

        var bytes = new byte[Math.Min(allocation.Address + allocation.Bytes - address, MostConvertedBytes)];
        fixed (byte* own = bytes)
        {
            memory.Move(own, address, bytes.Length, writes: false);
        }

        return [.. bytes.TakeWhile(character => character != 0)];
    }
}
