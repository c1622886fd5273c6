namespace WeakStress.Simulator.Machine;

/// <summary>One thread's copies of one kind, in the groups that it has committed.</summary>
internal sealed class CopyGroups
{
    private readonly List<List<Transfer>> committed = [];
    private List<Transfer> open = [];

    /// <summary>So many of the oldest groups are known to have read their sources.</summary>
    private int read;

    /// <summary>The first copy that is not known to have read its source.</summary>
    public Transfer? Unread => committed.Skip(read).SelectMany(group => group).Concat(open).FirstOrDefault();

    public void Add(Transfer transfer) => open.Add(transfer);

    public void Commit()
    {
        committed.Add(open);
        open = [];
    }

    /// <summary>Ends all groups but the newest few. Copies that are in no group yet go on.</summary>
    public List<(int Agent, uint Time)> Finish(int newest)
    {
        var count = Math.Max(committed.Count - newest, 0);
        var ends = new List<(int, uint)>();
        foreach (var transfer in committed.Take(count).SelectMany(group => group))
        {
            transfer.Finish();
            ends.Add((transfer.Id, transfer.WrittenBy));
        }

        committed.RemoveRange(0, count);
        read = Math.Max(read - count, 0);
        return ends;
    }

    /// <summary>The same, only as far as the reading of their sources.</summary>
    public List<(int Agent, uint Time)> FinishReading(int newest)
    {
        var ends = new List<(int, uint)>();
        for (; read < committed.Count - newest; read++)
        {
            foreach (var transfer in committed[read])
            {
                if (transfer.ReadBy is null)
                {
                    transfer.Advance();
                }

                ends.Add((transfer.Id, transfer.ReadBy!.Value));
            }
        }

        return ends;
    }
}
