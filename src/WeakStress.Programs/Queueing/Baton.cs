namespace WeakStress.Programs.Queueing;

/// <summary>Lets one stretch at a time use a process's device memory, each in its turn. Its members are called with the gate held.</summary>
internal sealed class Baton(object gate)
{
    private long tickets;
    private long serving;

    /// <summary>Rises whenever a holder has written to memory.</summary>
    public long Writes { get; private set; }

    public void Take()
    {
        var ticket = tickets++;
        while (serving != ticket)
        {
            Monitor.Wait(gate);
        }
    }

    public void Give(bool hasWritten)
    {
        Writes += hasWritten ? 1 : 0;
        if (++serving != tickets)
        {
            Monitor.PulseAll(gate);
        }
    }
}
