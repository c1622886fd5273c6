using WeakStress.Base;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Tests.Oracle;
using WeakStress.Litmus.Tests.Reading;
using WeakStress.Litmus.Writing;

namespace WeakStress.Litmus.Tests.Generating;

public class GeneratorTests
{
    public static TheoryData<string, int, string> Suites =>
        new()
        {
            { "Ptx", 2, "None" },
            { "Vulkan", 2, "None" },
            { "OpenCL", 2, "None" },
            { "C11", 2, "Rmw, Dependencies" },
            { "X86", 4, "Rmw" },
            { "Ptx", 3, "Rmw, Dependencies, Shared, Devices" },
            { "Vulkan", 2, "Rmw, Dependencies, Shared, Subgroups" },
            { "OpenCL", 2, "Dependencies, Shared, Devices" },
        };

    [Theory]
    [InlineData(2, "2+2W CoRR CoRW LB MP R S SB")]
    [InlineData(3, "3.2W 3.LB 3.SB ISA2 RWC W+RWC WRC WRR+2W WRW+2W WRW+WR WWC Z6.0 Z6.1 Z6.2 Z6.3 Z6.4 Z6.5")]
    public void The_shapes_are_the_customary_ones(int threads, string names) =>
        Assert.Equal(names.Split(' '), Shape.All(threads).Select(shape => shape.Name).Order(StringComparer.Ordinal));

    [Theory]
    [MemberData(nameof(Suites))]
    public void Each_file_has_the_verdict_that_it_claims_and_no_duplicate(string dialect, int threads, string extras)
    {
        var options = new GeneratorOptions(Enum.Parse<Dialect>(dialect))
        {
            Threads = threads,
            Extras = Enum.Parse<Extras>(extras),
        };
        var tests = Generator
            .Families(options)
            .Take(90)
            .SelectMany(family => family)
            .ToDictionary(test => test.Name, StringComparer.OrdinalIgnoreCase);

        Assert.Contains(tests.Values, test => test.Metadata.ContainsKey("Twin"));
        Assert.Distinct(tests.Values.Select(Essence));
        Assert.All(tests.Values, built =>
        {
            var test = Samples.Parse(LitmusWriter.Write(built));
            var verdict = Programs.Check(test);
            Assert.Equal((threads, test.Metadata["Expect"] == "allowed"), (test.Threads.Length, verdict.Holds));
            Assert.False(verdict is { Holds: false, Racy: true, RacesAreUndefined: true });
            Assert.Equal(Ruling.Forbidden, Checker.Rule(test, MemoryModel.Load("sc")));
            Assert.All(test.Metadata.GetValueOrDefault("Twins")?.Split(' ') ?? [], twin =>
                Assert.Equal("allowed", tests[twin].Metadata["Expect"])
            );
            Assert.True(
                !test.Metadata.TryGetValue("Twin", out var parent)
                    || tests[parent].Metadata["Twins"].Split(' ').Contains(test.Name)
            );
        });
    }

    [Fact]
    public void Message_passing_in_C_has_four_weakest_cures()
    {
        var tests = Generator.Generate(new GeneratorOptions(Dialect.C11) { Shapes = ["mp"] }).ToList();

        Assert.Equal(
            [
                "MP+rlx-fence.rel-rlx+acq-rlx",
                "MP+rlx-fence.rel-rlx+rlx-fence.acq-rlx",
                "MP+rlx-rel+acq-rlx",
                "MP+rlx-rel+rlx-fence.acq-rlx",
            ],
            tests
                .Where(test => test.Metadata["Expect"] == "forbidden")
                .Select(test => test.Name)
                .Order(StringComparer.Ordinal)
        );
        var test = tests.Single(test => test.Name == "MP+rlx-rel+acq-rlx");
        Assert.Equal(
            ("PodWW Rfe PodRR Fre", "MP+rlx-rlx+acq-rlx MP+rlx-rel+rlx-rlx"),
            (test.Metadata["Cycle"], test.Metadata["Twins"])
        );
    }

    [Fact]
    public void A_shape_that_nothing_forbids_still_gets_its_bare_cycle() =>
        Assert.Equal(
            ["SB+rlx.dv-rlx.dv+rlx.dv-rlx.dv", "SB+rlx.wg-rlx.wg+rlx.wg-rlx.wg+blocks00"],
            Generator.Generate(new GeneratorOptions(Dialect.Vulkan) { Shapes = ["SB"] }).Select(test => test.Name)
        );

    [Fact]
    public void The_frontier_is_what_trying_everything_gives() => Assert.All(Enumerable.Range(0, 40), seed =>
        {
            var random = new Random(seed);
            Strength[] slot =
            [
                Strength.None,
                Strength.Acquire,
                Strength.Release,
                Strength.Acquire | Strength.Release,
                Strength.Block,
                Strength.Device,
            ];
            var all = Combinations.Product([slot, slot, slot]).ToArray();
            var cures = random.GetItems(all, random.Next(8));
            static bool Includes(Strength[] stronger, Strength[] weaker) =>
                stronger.Zip(weaker).All(pair => pair.First.HasFlag(pair.Second));
            static IEnumerable<string> Texts(IEnumerable<Strength[]> fillings) =>
                fillings.Select(filling => string.Join('/', filling)).Order(StringComparer.Ordinal);

            var found = new Frontier([slot, slot, slot], filling =>
                cures.Any(cure => Includes(filling, cure))
            ).Minimal();

            Assert.Equal(
                Texts(cures.Distinct().Where(cure => !cures.Any(other => other != cure && Includes(cure, other)))),
                Texts(found)
            );
        });

    [Theory]
    [InlineData("Ptx", 7, "None", "MP", "2 to 6 threads")]
    [InlineData("Ptx", 2, "None", "IRIW", "no shape 'IRIW' of 2 threads; those are CoRR")]
    [InlineData("C11", 2, "Shared", "MP", "cannot be generated with shared")]
    public void Options_that_cannot_be_met_are_refused_at_once(
        string dialect,
        int threads,
        string extras,
        string shape,
        string cause
    ) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() =>
                    Generator.Generate(
                        new GeneratorOptions(Enum.Parse<Dialect>(dialect))
                        {
                            Threads = threads,
                            Extras = Enum.Parse<Extras>(extras),
                            Shapes = [shape],
                        }
                    )
                )
                .Message,
            StringComparison.Ordinal
        );

    // The same for two tests that differ only in the order of their threads, and in the names of their locations and groups.
    private static string Essence(LitmusTest test) =>
        Combinations
            .Product(test.Threads.Select(_ => Enumerable.Range(0, test.Threads.Length)))
            .Where(order => order.Distinct().Count() == order.Length)
            .Select(order =>
            {
                var threads = Array.ConvertAll(order, thread => test.Threads[thread]);
                var names = threads
                    .SelectMany(thread => thread.Code)
                    .OfType<MemoryInstruction>()
                    .Select(access => access.Location)
                    .Distinct()
                    .ToList();
                var places = threads.SelectMany(
                    a => threads,
                    (a, b) =>
                        $"{a.Placement == b.Placement}{a.Placement.SharesBlockWith(b.Placement)}{a.Placement.Device == b.Placement.Device}"
                );
                var code = threads.SelectMany(thread =>
                    thread
                        .Code.Select(instruction =>
                            instruction switch
                            {
                                MemoryInstruction access =>
                                    $"{access with { Location = $"{names.IndexOf(access.Location)}" }} {string.Concat(access.Semantics.Tags.Order())}",
                                MemoryFence fence => $"{fence} {string.Concat(fence.Semantics.Tags.Order())}",
                                _ => $"{instruction}",
                            }
                        )
                        .Append("|")
                );
                return $"{test.Locations[0].Space} {string.Concat(places)} {string.Concat(code)}";
            })
            .Min(StringComparer.Ordinal);
}
