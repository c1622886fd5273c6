using WeakStress.Programs.Calls;
using WeakStress.Programs.Processes;
using WeakStress.Programs.Queueing;

namespace WeakStress.Programs.OpenCL;

/// <summary>The host's side of writes and maps.</summary>
internal sealed class HostTransfers(Session session)
{
    /// <summary>Blocks of the program's heap that are to be freed once no copy uses them.</summary>
    private readonly List<(long Address, long Bytes)> released = [];

    /// <summary>
    /// A write whose source is taken early can run beside the work before it, so that more races are seen.
    /// That is right unless something that it waits for may yet fill the source.
    /// </summary>
    public CopyWork Prepare(CopyWork write, Command command)
    {
        var before = Operation.Closure(CommandOrder.Before(command));
        var bytes = write.Source.SpanOf(write.Extent);
        var mayBeFilled = before.Any(operation =>
            operation.Work is UserEventWork
            || (operation.Work is CopyWork read && Overlaps(read.Destination, read.Extent, write.Source.Address, bytes))
        );
        return mayBeFilled ? write : session.Queue.Staged(write);
    }

    /// <summary>Before work is waited for. A driver may read a write's source as late as this, so a change to it is taken, and told.</summary>
    public void TakeSourcesAgain()
    {
        foreach (var operation in session.Queue.Pending.Where(operation => operation.State == OperationState.Queued))
        {
            if (
                operation.Work is not CopyWork { Staged: { } staged, Source.Address: not 0 } write
                || !write.Name.Contains("Write", StringComparison.Ordinal)
            )
            {
                continue;
            }

            var now = Transfers.Stage(write, session.Memory);
            if (!now.AsSpan().SequenceEqual(staged))
            {
                session.Log.Warn(
                    $"the host changed or freed the source of a {operation.Name} before that had ended, and the changed bytes were written: wait for it first, or make it blocking"
                );
                now.CopyTo(staged, 0);
            }
        }
    }

    /// <summary>Where the host sees a buffer's first byte while that is mapped.</summary>
    public static long CopyOf(OpenCLBuffer buffer, RemoteThread caller)
    {
        var whole = buffer.Parent ?? buffer;
        if (whole.HostCopy == 0)
        {
            whole.HostBlock = caller.Invoke("malloc", whole.Bytes + Libc.PageBytes);
            OpenCLException.Require(
                whole.HostBlock != 0,
                "the host has no memory to map it in",
                OpenCLError.OutOfResources
            );
            whole.HostCopy = (whole.HostBlock + Libc.PageBytes - 1) & -Libc.PageBytes;
        }

        return whole.HostCopy + buffer.Offset;
    }

    public void FreeCopy(OpenCLBuffer buffer, RemoteThread caller)
    {
        if (buffer.HostBlock != 0)
        {
            released.Add((buffer.HostBlock, buffer.Bytes + Libc.PageBytes));
        }

        var copies = session.Queue.Pending.Select(operation => operation.Work).OfType<CopyWork>().ToList();
        foreach (var block in released.FindAll(block => !copies.Exists(copy => Uses(copy, block.Address, block.Bytes))))
        {
            released.Remove(block);
            caller.Invoke("free", block.Address);
        }
    }

    private static bool Uses(CopyWork copy, long address, long bytes) =>
        Overlaps(copy.Source, copy.Extent, address, bytes) || Overlaps(copy.Destination, copy.Extent, address, bytes);

    private static bool Overlaps(Region region, Extent extent, long address, long bytes) =>
        region.Address < address + bytes && address < region.Address + region.SpanOf(extent);
}
