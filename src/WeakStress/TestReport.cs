using WeakStress.Experiments.Documents;

namespace WeakStress;

/// <summary>What a run, a hunt or a hardening found.</summary>
public abstract class TestReport
{
    private readonly Document document;

    private protected TestReport(Document document) => this.document = document;

    /// <summary>Nothing wrong was seen. That is testing, and not proof.</summary>
    public abstract bool Passed { get; }

    /// <summary>Why the runs prove less than their number suggests.</summary>
    public abstract IReadOnlyList<string> Warnings { get; }

    /// <summary>Fails the calling test, in any test framework, with the whole report as its message.</summary>
    /// <exception cref="CheckFailedException">The report has not <see cref="Passed"/>.</exception>
    public void ThrowIfFailed()
    {
        if (!Passed)
        {
            throw new CheckFailedException(this);
        }
    }

    /// <summary>The document that the command prints under --json.</summary>
    public string ToJson() => DocumentJson.Write(document);

    /// <summary>The report as people read it. Its wording may change from one release to the next.</summary>
    public override string ToString() =>
        string.Join(Environment.NewLine, Lines().Concat(Warnings.Select(warning => $"warning: {warning}")));

    private protected abstract IEnumerable<string> Lines();
}

/// <summary>A check found something wrong with the code under test.</summary>
public sealed class CheckFailedException : Exception
{
    internal CheckFailedException(TestReport report)
        : base(report.ToString()) => Report = report;

    /// <summary>The report that the message spells out.</summary>
    public TestReport Report { get; }
}
