using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>The options that shape an application. A manifest, a plan and a command line each take them all, and results store them.</summary>
internal sealed record ApplicationChoices
{
    public static ImmutableArray<string> Keys { get; } = ["whole_vectors", "arch", "headers", "compiler"];

    /// <summary>Aligned vectors of up to 16 bytes are assumed not to tear.</summary>
    public bool WholeVectors { get; init; }

    public Architecture? Arch { get; init; }

    public HeaderChoice? Headers { get; init; }

    public CompilerChoice? Compiler { get; init; }

    /// <summary>The route that the source took before. It is taken again, so that the kernels are the same.</summary>
    public SourceRoute? Route { get; init; }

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

            if (Headers is { } headers)
            {
                yield return "--headers";
                yield return headers.Word();
            }

            if (Compiler is { } compiler)
            {
                yield return "--compiler";
                yield return compiler.Word();
            }
        }
    }

    /// <summary>As a manifest gives them.</summary>
    public IEnumerable<(string Key, Entry Value)> Entries
    {
        get
        {
            (string Key, string? Word)[] words =
            [
                ("arch", Arch?.Name),
                ("headers", Headers?.Word()),
                ("compiler", Compiler?.Word()),
            ];
            var given = words
                .Where(each => each.Word is not null)
                .Select(each => (each.Key, (Entry)new Entry.Text(each.Word!)));
            return WholeVectors ? given.Append(("whole_vectors", new Entry.Flag(true))) : given;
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
            Headers = ReadWord<HeaderChoice>(find("headers")),
            Compiler = ReadWord<CompilerChoice>(find("compiler")),
        };

    /// <summary>These, with another's where these make none.</summary>
    public ApplicationChoices Over(ApplicationChoices other) =>
        new()
        {
            WholeVectors = WholeVectors || other.WholeVectors,
            Arch = Arch ?? other.Arch,
            Headers = Headers ?? other.Headers,
            Compiler = Compiler ?? other.Compiler,
            Route = Route ?? other.Route,
        };

    public SourceOptions AppliedTo(SourceOptions options) =>
        options with
        {
            Arch = Arch ?? options.Arch,
            Headers = Headers,
            Compiler = Compiler,
            Route = Route,
        };

    private static T? ReadWord<T>(Entry? entry)
        where T : struct, Enum =>
        entry is null ? null : ChoiceWords.Find<T>(entry.AsText()) ?? throw entry.Expected(ChoiceWords.Expected<T>());
}
