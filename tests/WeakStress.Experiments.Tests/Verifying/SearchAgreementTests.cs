using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Litmus.Generating;
using WeakStress.Litmus.Harness;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Reading;
using WeakStress.Litmus.Syntax;
using WeakStress.Litmus.Writing;
using WeakStress.Simulator.Verifying;
using Xunit.Abstractions;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>The search and the ptx model were written apart. They must give just the same final states, and agree on races.</summary>
public sealed class SearchAgreementTests(ITestOutputHelper output)
{
    /// <summary>WEAKSTRESS_SEARCHED_TESTS=1000000 takes the whole generated suites.</summary>
    private static readonly int Generated = Setting("WEAKSTRESS_SEARCHED_TESTS", 100);

    private static readonly int Random = Setting("WEAKSTRESS_RANDOM_TESTS", 30);

    /// <summary>Another value gives a sweep other tests.</summary>
    private static readonly int FirstSeed = Setting("WEAKSTRESS_FIRST_SEED", 0);

    [SkippableFact]
    public void On_the_public_tests()
    {
        var files = Directory.GetFiles(Repository.PublicLitmus("PTX"), "*.litmus", SearchOption.AllDirectories);
        var tests = files.Order(StringComparer.Ordinal).Select(LitmusReader.Read).ToLookup(Obstacle);
        foreach (var left in tests.Where(group => group.Key is not null))
        {
            output.WriteLine($"{left.Count()} left out: {left.Key}");
        }

        Assert.InRange(Compare(tests[null]), 95, files.Length);
    }

    [Fact]
    public void On_random_named_barriers() =>
        Assert.Equal(
            Random,
            Compare(Enumerable.Range(FirstSeed, Random).Select(seed => RandomMeetings.Make((ulong)seed)))
        );

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    public void On_generated_tests(int threads)
    {
        var extras = threads == 2 ? Extras.Rmw | Extras.Dependencies | Extras.Shared : Extras.None;
        var tests = Generator.Generate(new GeneratorOptions(Dialect.Ptx) { Threads = threads, Extras = extras });
        Assert.InRange(Compare(tests.Take(Generated)), Math.Min(Generated, 500), Generated);
    }

    [Theory]
    [InlineData(LitmusFamily.Mixed)]
    [InlineData(LitmusFamily.Atomics)]
    [InlineData(LitmusFamily.Barriers)]
    [InlineData(LitmusFamily.Fences)]
    [InlineData(LitmusFamily.Handover)]
    public void On_random_tests(LitmusFamily family)
    {
        var tests = Enumerable
            .Range(FirstSeed, Random)
            .Select(seed => Runs.Parse(new RandomLitmus(family, (ulong)seed).Write()));
        Assert.InRange(Compare(tests), Random * 9 / 10, Random);
    }

    [Theory]
    [InlineData(ProtocolFamily.LoadBuffering)]
    [InlineData(ProtocolFamily.Spinning)]
    [InlineData(ProtocolFamily.Twins)]
    [InlineData(ProtocolFamily.Counting)]
    public void On_tests_that_aim_at_its_reductions(ProtocolFamily family) =>
        Assert.InRange(Compare(Protocols(family, Random)), Random * 8 / 10, Random);

    /// <summary>The search without its reductions is far quicker than the oracle, so this takes many more tests.</summary>
    [Theory]
    [InlineData(ProtocolFamily.LoadBuffering)]
    [InlineData(ProtocolFamily.Spinning)]
    [InlineData(ProtocolFamily.Twins)]
    [InlineData(ProtocolFamily.Counting)]
    public void Its_reductions_lose_no_state(ProtocolFamily family)
    {
        var losing = Protocols(family, Setting("WEAKSTRESS_REDUCED_TESTS", 100))
            .Where(test =>
            {
                using var searched = new SearchedLitmus(test);
                return !searched.States().States.SetEquals(searched.States(isUnreduced: true).States);
            });
        Assert.Equal(0, Compare(losing));
    }

    // In each, the write that a read should wait for comes about only if another read is overtaken.
    [Theory]
    [InlineData(ProtocolFamily.Counting, 509)]
    [InlineData(ProtocolFamily.LoadBuffering, 1098)]
    [InlineData(ProtocolFamily.LoadBuffering, 2526)]
    [InlineData(ProtocolFamily.LoadBuffering, 1_000_756)]
    public void On_reads_that_hide_a_later_write(ProtocolFamily family, ulong seed) =>
        Assert.Equal(1, Compare([new RandomProtocol(family, seed).Make()]));

    [Theory]
    [InlineData(1355)]
    [InlineData(1575)]
    public void On_updates_that_race(ulong seed) =>
        Assert.Equal(1, Compare([Runs.Parse(new RandomLitmus(LitmusFamily.Fences, seed).Write())]));

    private static IEnumerable<LitmusTest> Protocols(ProtocolFamily family, int count) =>
        Enumerable.Range(FirstSeed, count).Select(seed => new RandomProtocol(family, (ulong)seed).Make());

    private static int Setting(string name, int usual) =>
        Environment.GetEnvironmentVariable(name) is { } text ? int.Parse(text, CultureInfo.InvariantCulture) : usual;

    /// <returns>Why no kernel has just the test's meaning, or null where one has.</returns>
    private static string Obstacle(LitmusTest test)
    {
        try
        {
            HardwareSupport.Check(test, hasProxies: true, gpus: test.Threads.Length);
            _ = HardwareSupport.Strengthenings(test, hasNamedBarriers: true).ToList();
        }
        catch (UnsupportedException refusal)
        {
            return $"sim does not run {refusal.Feature}";
        }

        var accesses = test.Threads.SelectMany(thread => thread.Code).OfType<MemoryInstruction>().ToList();
        string[] special = [Tag.Texture, Tag.Surface, Tag.Constant];
        if (accesses.Exists(access => special.Any(access.Semantics.Tags.Contains)))
        {
            return "an access through the texture, surface or constant proxy";
        }

        if (accesses.Exists(access => test.Resolve(access.Location).Name != access.Location))
        {
            return "two virtual addresses for one location";
        }

        return LitmusBarriers.HasOpenId(test) ? "a barrier whose id is read from memory, and that has no count" : null;
    }

    private static (HashSet<FinalState> States, bool IsRacy, List<Limit> Limits) Search(
        LitmusTest test,
        bool isUnreduced = false
    )
    {
        HashSet<FinalState> states = [];
        List<Limit> limits = [];
        var isRacy = false;
        foreach (var way in LitmusBarriers.AreForWholeBlocks(test) ? [null] : LitmusBarriers.Ways(test))
        {
            using var searched = new SearchedLitmus(test, way);
            var (found, result) = searched.States(isUnreduced);
            states.UnionWith(found);
            limits.AddRange(result.Limits);
            isRacy |= test.Filter is null && searched.IsRacy();
        }

        return (states, isRacy, limits);
    }

    /// <returns>How many the oracle could list whole.</returns>
    private int Compare(IEnumerable<LitmusTest> tests)
    {
        var compared = 0;
        List<string> differences = [];
        foreach (var test in tests)
        {
            var verdict = Checker.Check(test, MemoryModel.Load("ptx"));
            if (!verdict.IsComplete)
            {
                continue;
            }

            compared++;
            var (states, isRacy, limits) = Search(test);
            var racesAgree = test.Filter is not null || isRacy == verdict.Racy;
            if (!states.SetEquals(verdict.Allowed) || !racesAgree || (states.Count > 0 && limits.Count > 0))
            {
                var unreduced = Search(test, isUnreduced: true).States;
                differences.Add(
                    $"{LitmusWriter.Write(test)}racy: {verdict.Racy}, agreed: {racesAgree}; unreduced agrees: {unreduced.SetEquals(verdict.Allowed)}\n"
                        + $"missed: {string.Join(" / ", verdict.Allowed.Except(states).Take(3))}\n"
                        + $"forbidden: {string.Join(" / ", states.Except(verdict.Allowed).Take(3))}\n{string.Join('\n', limits)}"
                );
            }
        }

        output.WriteLine($"{compared} tests compared");
        Assert.True(
            differences.Count == 0,
            $"{differences.Count} of {compared} differ:\n{string.Join('\n', differences.OrderBy(text => text.Length).Take(3))}"
        );
        return compared;
    }
}
