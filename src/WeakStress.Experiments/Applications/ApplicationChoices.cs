using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>The options that shape an application. A manifest, a plan and a command line each take them all, and results store them.</summary>
internal sealed record ApplicationChoices
{
    public static ImmutableArray<string> Keys { get; } = ["whole_vectors", "arch"];

    /// <summary>Aligned vectors of up to 16 bytes are assumed not to tear.</summary>
    public bool WholeVectors { get; init; }

    public Architecture? Arch { get; init; }

    /// <summary>As a command takes them.</summary>
    public IEnumerable<string> Words
    {
        get
        {
            if (WholeVectors)
            {
                yield return "--whole-vectors";
            }

            if (Arch is not null)
            {
                yield return "--arch";
                yield return Arch.Name;
            }
        }
    }

    /// <param name="find">The entry for a key, if there is one.</param>
    public static ApplicationChoices Read(Func<string, Entry?> find) =>
        new()
        {
            WholeVectors = find("whole_vectors")?.AsFlag() ?? false,
            Arch = find("arch") is { } arch
                ? Architecture.Find(arch.AsText()) ?? throw arch.Expected(Architecture.Expected)
                : null,
        };

    /// <summary>These, with another's where these make none.</summary>
    public ApplicationChoices Over(ApplicationChoices other) =>
        new() { WholeVectors = WholeVectors || other.WholeVectors, Arch = Arch ?? other.Arch };
}
