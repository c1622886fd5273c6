using WeakStress.Base;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;

namespace WeakStress.Experiments.Hardening.Distilling;

/// <summary>Asks the ptx model, once for each distinct test.</summary>
internal sealed class PtxOracle
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    private readonly Dictionary<string, Ruling> rulings = [];

    /// <exception cref="UnsupportedException">The test is too large, or took too long.</exception>
    public bool Allows(LitmusTest test, CancellationToken cancellation)
    {
        var text = LitmusWriter.Write(test with { Metadata = ImmutableDictionary<string, string>.Empty });
        if (!rulings.TryGetValue(text, out var ruling))
        {
            ruling = Rule(test, cancellation);
            rulings[text] = ruling;
        }

        return ruling switch
        {
            Ruling.Allowed => true,
            Ruling.Forbidden => false,
            Ruling.Open => throw new UnsupportedException("a test that the oracle could not decide in time"),
        };
    }

    private static Ruling Rule(LitmusTest test, CancellationToken cancellation)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        limit.CancelAfter(Patience);
        try
        {
            return Checker.Rule(test, MemoryModel.DefaultFor(Dialect.Ptx), limit.Token);
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            return Ruling.Open;
        }
    }
}
