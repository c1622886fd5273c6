namespace WeakStress.Experiments.Documents;

internal sealed record GenerateDocument() : Document("generate")
{
    public required string Dialect { get; init; }

    public required string Model { get; init; }

    public required int Threads { get; init; }

    /// <summary>False if there were more tests than were asked for.</summary>
    public required bool Complete { get; init; }

    public required IReadOnlyList<GeneratedFile> Tests { get; init; }
}

/// <param name="TwinOf">The name of the forbidden test that this one is a weakening of.</param>
internal sealed record GeneratedFile(string File, string Test, string Cycle, bool Forbidden, string? TwinOf);
