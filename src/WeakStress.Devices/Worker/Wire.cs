using WeakStress.Devices.Drivers;
using WeakStress.Ir;

namespace WeakStress.Devices.Worker;

internal enum Request : byte
{
    List,
    Open,
    Load,
    Unload,
    Run,
}

internal enum Reply : byte
{
    Done,
    Unsupported,
    Failed,
}

/// <summary>What passes between us and a worker. Both are the same assembly, so it has no version. It is binary, since loading a JSON library would slow the worker's start.</summary>
internal static class Wire
{
    private const int MostRoom = 1 << 30;

    public static void WriteAll<T>(this BinaryWriter writer, ImmutableArray<T> items, Action<T> write)
    {
        writer.Write(items.Length);
        foreach (var item in items)
        {
            write(item);
        }
    }

    public static ImmutableArray<T> ReadAll<T>(this BinaryReader reader, Func<T> read)
    {
        var items = ImmutableArray.CreateBuilder<T>(reader.ReadInt32());
        while (items.Count < items.Capacity)
        {
            items.Add(read());
        }

        return items.MoveToImmutable();
    }

    public static void Write(this BinaryWriter writer, DeviceInfo device)
    {
        writer.Write(device.Api);
        writer.Write(device.Index);
        writer.Write(device.Name);
        writer.Write(device.Driver);
        writer.Write(device.PciAddress ?? "");
        writer.Write((int)device.Kind);
        writer.Write(device.ComputeUnits);
        writer.Write(device.ThreadsPerUnit);
        writer.Write(device.BlocksPerUnit);
        writer.Write(device.UnitsPerMultiprocessor);
        writer.Write(device.MaxBlockSize);
        writer.Write(device.SubgroupSize);
        writer.Write(device.MaxSharedBytes);
        writer.Write(device.MaxMemoryBytes);
        writer.Write(device.CacheBytes);
        writer.Write(device.LoopLimit ?? -1);
        writer.WriteAll(device.Features, writer.Write);
        writer.WriteAll(device.Notes, writer.Write);
    }

    public static DeviceInfo ReadDevice(this BinaryReader reader) =>
        new()
        {
            Api = reader.ReadString(),
            Index = reader.ReadInt32(),
            Name = reader.ReadString(),
            Driver = reader.ReadString(),
            PciAddress = reader.ReadString() is { Length: > 0 } address ? address : null,
            Kind = (DeviceKind)reader.ReadInt32(),
            ComputeUnits = reader.ReadInt32(),
            ThreadsPerUnit = reader.ReadInt32(),
            BlocksPerUnit = reader.ReadInt32(),
            UnitsPerMultiprocessor = reader.ReadInt32(),
            MaxBlockSize = reader.ReadInt32(),
            SubgroupSize = reader.ReadInt32(),
            MaxSharedBytes = reader.ReadInt32(),
            MaxMemoryBytes = reader.ReadInt64(),
            CacheBytes = reader.ReadInt32(),
            LoopLimit = reader.ReadInt32() is >= 0 and var limit ? limit : null,
            Features = reader.ReadAll(reader.ReadString),
            Notes = reader.ReadAll(reader.ReadString),
        };

    public static void Write(this BinaryWriter writer, KernelCode code)
    {
        writer.Write(code.Extension);
        writer.Write(code.Module.Length);
        writer.Write(code.Module);
        writer.Write(code.BlockSize);
        writer.WriteAll(code.Parameters, type => writer.Write((int)type));
        writer.Write(code.BuildOptions);
        writer.Write(code.DynamicSharedBytes);
    }

    public static KernelCode ReadCode(this BinaryReader reader) =>
        new(
            reader.ReadString(),
            reader.ReadBytes(reader.ReadInt32()),
            reader.ReadInt32(),
            reader.ReadAll(() => (ScalarType)reader.ReadInt32())
        )
        {
            BuildOptions = reader.ReadString(),
            DynamicSharedBytes = reader.ReadInt32(),
        };

    public static void Write(this BinaryWriter writer, DriverJob job)
    {
        writer.Write(
            job.Uploads.Sum(upload => (long)upload.Data.Length)
                + job.Downloads.Sum(download => (long)download.Destination.Length)
        );
        writer.Write(job.MemoryBytes);
        writer.WriteAll(job.Clears, range => WriteRange(range.Offset, range.Bytes));
        writer.WriteAll(job.Uploads, upload =>
        {
            WriteRange(upload.Offset, upload.Data.Length);
            writer.Write(upload.Data.Span);
        });
        writer.WriteAll(job.Launches, launch =>
        {
            writer.Write(launch.Kernel);
            writer.Write(launch.Blocks);
            writer.WriteAll(launch.Arguments, writer.Write);
            writer.Write(launch.CanFault);
        });
        writer.WriteAll(job.Downloads, download => WriteRange(download.Offset, download.Destination.Length));

        void WriteRange(long offset, long bytes)
        {
            writer.Write(offset);
            writer.Write(bytes);
        }
    }

    /// <param name="room">Holds the job's uploads and downloads. It grows as needed up to 1 GiB, and serves the next job too.</param>
    public static DriverJob ReadJob(this BinaryReader reader, ref byte[] room)
    {
        var needed = (int)Math.Min(reader.ReadInt64(), MostRoom);
        Memory<byte> free = room = needed > room.Length ? new byte[needed] : room;
        return new DriverJob(
            reader.ReadInt64(),
            reader.ReadAll(() => new MemoryRange(reader.ReadInt64(), reader.ReadInt64())),
            reader.ReadAll(() => new Upload(reader.ReadInt64(), Fill(Take()))),
            reader.ReadAll(() =>
                new DriverLaunch(
                    reader.ReadInt32(),
                    reader.ReadInt32(),
                    reader.ReadAll(reader.ReadUInt64),
                    reader.ReadBoolean()
                )
            ),
            reader.ReadAll(() => new Download(reader.ReadInt64(), Take())),
            Timeout.InfiniteTimeSpan
        );

        Memory<byte> Take()
        {
            var bytes = (int)reader.ReadInt64();
            if (bytes > free.Length)
            {
                return GC.AllocateUninitializedArray<byte>(bytes);
            }

            var taken = free[..bytes];
            free = free[taken.Length..];
            return taken;
        }

        Memory<byte> Fill(Memory<byte> data)
        {
            reader.ReadExactly(data.Span);
            return data;
        }
    }

    public static void Write(this BinaryWriter writer, DriverResult result, DriverJob job)
    {
        writer.Write((int)result.Status);
        writer.WriteAll(result.LaunchTimes, time => writer.Write(time.Ticks));
        writer.Write(result.FaultCode);
        writer.Write(result.Message ?? "");
        foreach (var download in result.Status == JobStatus.Completed ? job.Downloads : [])
        {
            writer.Write(download.Destination.Span);
        }
    }

    /// <summary>Also fills the job's downloads.</summary>
    public static DriverResult ReadResult(this BinaryReader reader, DriverJob job)
    {
        var result = new DriverResult(
            (JobStatus)reader.ReadInt32(),
            reader.ReadAll(() => new TimeSpan(reader.ReadInt64())),
            reader.ReadInt32(),
            reader.ReadString() is { Length: > 0 } message ? message : null
        );
        foreach (var download in result.Status == JobStatus.Completed ? job.Downloads : [])
        {
            reader.ReadExactly(download.Destination.Span);
        }

        return result;
    }
}
