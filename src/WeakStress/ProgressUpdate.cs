namespace WeakStress;

/// <summary>How far a job has come.</summary>
public sealed class ProgressUpdate
{
    private const double LeastStep = 0.01;

    private ProgressUpdate(string stage, double share) => (Stage, Share) = (stage, share);

    /// <summary>What it is doing, in a few words for people to read.</summary>
    public string Stage { get; }

    /// <summary>How much of that stage is done, from 0 to 1.</summary>
    public double Share { get; }

    /// <summary>Runs end thousands of times a second, which is more than a listener wants to hear.</summary>
    internal static Action<string, double> Thinned(IProgress<ProgressUpdate>? listener)
    {
        ProgressUpdate? latest = null;
        return (stage, share) =>
        {
            if (latest?.Stage != stage || Math.Abs(share - latest.Share) >= LeastStep)
            {
                listener?.Report(latest = new ProgressUpdate(stage, Math.Clamp(share, 0, 1)));
            }
        };
    }
}
