using WeakStress.Base;
using WeakStress.Litmus.Generating.Fpga;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating;

/// <summary>The keys of a generated test's <see cref="LitmusTest.Metadata"/>.</summary>
internal static class GeneratedKey
{
    public const string Cycle = "Cycle";
    public const string Model = "Model";

    /// <summary>"forbidden" or "allowed".</summary>
    public const string Expect = "Expect";

    /// <summary>On an allowed test: the name of the forbidden one that it is a weakening of.</summary>
    public const string Twin = "Twin";

    /// <summary>On a forbidden test: the names of its twins, some of which may have come with an earlier one.</summary>
    public const string Twins = "Twins";
}

/// <summary>Makes litmus tests from cycles: the weakest that a model forbids, and their allowed twins. docs/generating.md explains.</summary>
internal sealed class Generator
{
    private readonly GeneratorOptions options;
    private readonly MemoryModel model;
    private readonly CancellationToken cancellation;
    private readonly HashSet<string> given = [];

    private Generator(GeneratorOptions options, CancellationToken cancellation)
    {
        (this.options, this.cancellation) = (options, cancellation);
        model = options.Model ?? MemoryModel.DefaultFor(options.Dialect);
        model.RequireJudges(options.Dialect);
    }

    /// <summary>Lazily, in a fixed order, and no two the same. Each condition is an "exists" that no interleaving satisfies.</summary>
    /// <exception cref="InputException">The options ask for what the dialect or the number of threads does not have.</exception>
    /// <exception cref="UnsupportedException">The model cannot judge the dialect.</exception>
    public static IEnumerable<LitmusTest> Generate(
        GeneratorOptions options,
        CancellationToken cancellation = default
    ) => Families(options, cancellation).SelectMany(family => family);

    /// <summary>A family is a forbidden test and its new twins, or a bare cycle. Shapes and layouts take turns, so any first part is a fair sample.</summary>
    /// <inheritdoc cref="Generate"/>
    public static IEnumerable<LitmusTest[]> Families(GeneratorOptions options, CancellationToken cancellation = default)
    {
        RequireSpellable(options);
        if (options.Dialect == Dialect.CpuFpga)
        {
            return new Generator(options, cancellation).FpgaFamilies();
        }

        var (generator, shapes) = (new Generator(options, cancellation), ShapesOf(options));
        return InTurns(
            from layout in Layout.All(options)
            from shape in shapes
            select generator.FamiliesOf(shape, layout)
        );
    }

    private static void RequireSpellable(GeneratorOptions options)
    {
        if (options.Threads is < GeneratorOptions.FewestThreads or > GeneratorOptions.MostThreads)
        {
            throw new InputException(
                $"a generated test has {GeneratorOptions.FewestThreads} to {GeneratorOptions.MostThreads} threads, not {options.Threads}"
            );
        }

        if (options.Dialect == Dialect.CpuFpga && (options.Extras != Extras.None || !options.Shapes.IsEmpty))
        {
            throw new InputException(
                "cpu-fpga tests are chosen by their events and threads, and have no shapes or extras"
            );
        }

        if (options.Dialect != Dialect.CpuFpga && options.Events is not null)
        {
            throw new InputException("only cpu-fpga tests are chosen by their number of events");
        }

        var lacking =
            options.Extras
            & options.Dialect switch
            {
                Dialect.Ptx or Dialect.OpenCL => Extras.Subgroups,
                Dialect.Vulkan => Extras.Devices,
                _ => Extras.Subgroups | Extras.Devices | Extras.Shared,
            };
        if (lacking != Extras.None)
        {
            throw new InputException(
                $"{options.Dialect} tests cannot be generated with {lacking.ToString().ToLowerInvariant()}: the dialect has no way to say so"
            );
        }
    }

    private static List<Shape> ShapesOf(GeneratorOptions options)
    {
        var all = Shape.All(options.Threads).ToList();
        return options.Shapes.IsEmpty
            ? all
            :
            [
                .. options.Shapes.Select(name =>
                    all.Find(shape => shape.Name.Equals(name, StringComparison.OrdinalIgnoreCase))
                    ?? throw new InputException(
                        $"there is no shape '{name}' of {options.Threads} threads; those are {string.Join(", ", all.Take(20).Select(shape => shape.Name))}{(all.Count > 20 ? " and so on" : "")}"
                    )
                ),
            ];
    }

    private static IEnumerable<T> InTurns<T>(IEnumerable<IEnumerable<T>> sequences)
    {
        for (var round = sequences.Select(sequence => sequence.GetEnumerator()); ; )
        {
            var unfinished = new List<IEnumerator<T>>();
            foreach (var sequence in round.Where(sequence => sequence.MoveNext()))
            {
                unfinished.Add(sequence);
                yield return sequence.Current;
            }

            if (unfinished.Count == 0)
            {
                yield break;
            }

            round = unfinished;
        }
    }

    private IEnumerable<LitmusTest[]> FpgaFamilies()
    {
        var events = options.Events ?? FpgaGenerator.DefaultEvents;
        foreach (
            var (sketch, cycle, weaker) in new FpgaGenerator(model, cancellation).Families(events, options.Threads)
        )
        {
            var forbidden = sketch.ToTest();
            var twins = weaker.Select(twin => twin.ToTest()).ToList();
            yield return
            [
                Described(
                    forbidden,
                    cycle,
                    "forbidden",
                    GeneratedKey.Twins,
                    string.Join(' ', twins.Select(twin => twin.Name))
                ),
                .. twins
                    .Where(twin => given.Add(twin.Name))
                    .Select(twin => Described(twin, cycle, "allowed", GeneratedKey.Twin, forbidden.Name)),
            ];
        }
    }

    private IEnumerable<LitmusTest[]> FamiliesOf(Shape shape, Layout layout)
    {
        var (palette, rulings) = (new Palette(options, layout), new Dictionary<string, Ruling>());
        var frontier = new Frontier(palette.ChoicesFor(shape), slots => RulingOn(slots) == Ruling.Forbidden);
        foreach (var slots in frontier.Minimal())
        {
            var forbidden = SketchOf(slots).Canonical();
            if (given.Add(forbidden.Name))
            {
                var twins = frontier
                    .OneStepWeaker(slots)
                    .Where(weaker => RulingOn(weaker) == Ruling.Allowed)
                    .Select(weaker => SketchOf(weaker).Canonical())
                    .DistinctBy(twin => twin.Name)
                    .ToList();
                yield return
                [
                    TestOf(
                        forbidden,
                        "forbidden",
                        GeneratedKey.Twins,
                        string.Join(' ', twins.Select(twin => twin.Name))
                    ),
                    .. twins
                        .Where(twin => given.Add(twin.Name))
                        .Select(twin => TestOf(twin, "allowed", GeneratedKey.Twin, forbidden.Name)),
                ];
            }
        }

        // Last, since it may be a twin. Where nothing forbids a shape, it is the shape's only test.
        var bare = SketchOf(palette.Bare(shape)).Canonical();
        if (RulingOn(palette.Bare(shape)) == Ruling.Allowed && given.Add(bare.Name))
        {
            yield return [TestOf(bare, "allowed", GeneratedKey.Twin, "")];
        }

        Sketch SketchOf(Strength[] slots) => new(options.Dialect, shape, layout, slots);

        Ruling RulingOn(Strength[] slots)
        {
            var key = string.Concat(slots.Select(slot => (char)slot));
            return rulings.TryGetValue(key, out var ruling)
                ? ruling
                : rulings[key] = Checker.Rule(CycleProgram.Build(SketchOf(slots)), model, cancellation);
        }
    }

    private LitmusTest TestOf(Sketch sketch, string expected, string key, string relatives) =>
        Described(CycleProgram.Build(sketch), sketch.Shape.Cycle, expected, key, relatives);

    private LitmusTest Described(LitmusTest test, string cycle, string expected, string key, string relatives)
    {
        var metadata = ImmutableDictionary<string, string>
            .Empty.Add(GeneratedKey.Cycle, cycle)
            .Add(GeneratedKey.Model, Path.GetFileName(model.Name))
            .Add(GeneratedKey.Expect, expected);
        return test with { Metadata = relatives.Length == 0 ? metadata : metadata.Add(key, relatives) };
    }
}
