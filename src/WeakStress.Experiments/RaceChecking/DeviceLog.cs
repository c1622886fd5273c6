using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Passes.Races;
using WeakStress.Simulator.Logs;

namespace WeakStress.Experiments.RaceChecking;

/// <summary>Fetches the log that the last job left on a device.</summary>
internal static class DeviceLog
{
    private const int PieceRecords = 1 << 18;

    /// <returns>The steps of each launch that has any. Null where the log could not be fetched, or is not one that the kernels can have written.</returns>
    public static Dictionary<LaunchCheck, List<LoggedStep>>? Fetch(
        IDevice device,
        Job job,
        long log,
        int count,
        IEnumerable<LaunchCheck> launches,
        long ownMemoryStart,
        CancellationToken cancellation
    )
    {
        var byIndex = launches.Where(launch => launch.Logs).ToDictionary(launch => launch.Index);
        var steps = byIndex.Values.ToDictionary(launch => launch, _ => new List<LoggedStep>());
        var piece = GC.AllocateUninitializedArray<byte>(Math.Min(count, PieceRecords) * LogRecord.Bytes);
        var records = new MemoryRange(log + LogLayout.Records, (long)count * LogRecord.Bytes);
        foreach (var (offset, bytes) in records.Pieces(PieceRecords * LogRecord.Bytes))
        {
            var fetch = new Job(job.MemoryBytes, [])
            {
                Downloads = [new Download(offset, piece.AsMemory(0, bytes))],
                Timeout = job.Timeout,
            };
            if (device.Run(fetch, cancellation).Status != JobStatus.Completed)
            {
                return null;
            }

            foreach (var record in MemoryMarshal.Cast<byte, LogRecord>(piece.AsSpan(0, bytes)))
            {
                if (!byIndex.TryGetValue(record.Launch, out var launch) || !IsPossible(record, launch))
                {
                    return null;
                }

                if (IsInBounds(record, launch.Plan, ownMemoryStart))
                {
                    steps[launch].Add(StepOf(record));
                }
            }
        }

        return steps;
    }

    private static bool IsPossible(in LogRecord record, LaunchCheck launch)
    {
        var steps = launch.Plan.Steps;
        return record.Step < steps.Length
            && steps[record.Step] is not Ir.Barrier
            && (uint)record.BarrierStep < steps.Length
            && (uint)record.Block < launch.Source.Blocks
            && record.Thread < launch.Source.Kernel.BlockSize;
    }

    /// <summary>Guards send any other access to a sink, where it has no meaning.</summary>
    private static bool IsInBounds(in LogRecord record, RacePlan plan, long memoryBytes)
    {
        if (plan.Steps[record.Step] is not MemoryStatement access)
        {
            return true;
        }

        var space =
            access.Access.Space == Space.Global
                ? new Extent(ReservedMemory.Bytes, memoryBytes)
                : new Extent(0, (plan.Kernel.SharedBytes + 3) & -4);
        return record.Address % access.Bytes == 0
            && space.Holds(record.Address)
            && space.Holds(record.Address + access.Bytes - 1);
    }

    private static LoggedStep StepOf(in LogRecord record) =>
        new(
            record.Step,
            record.Block,
            (short)record.Thread,
            record.Wrote,
            record.Address,
            record.Value,
            new PassedBarriers(record.Barriers, record.GlobalBarrier, record.SharedBarrier, record.BarrierStep)
        );
}
