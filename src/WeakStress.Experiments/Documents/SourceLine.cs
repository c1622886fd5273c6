namespace WeakStress.Experiments.Documents;

/// <param name="File">As the result's sites spell it.</param>
internal sealed record SourceLine(string File, int Line, string Text);
