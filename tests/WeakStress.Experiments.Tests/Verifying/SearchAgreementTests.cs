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
        Assert.InRange(
            Compare(files.Order(StringComparer.Ordinal).Select(LitmusReader.Read).Where(IsKernel)),
            60,
            files.Length
        );
    }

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

    // Kernels have no proxies, and no barriers for part of a block.
    private static bool IsKernel(LitmusTest test)
    {
        try
        {
            HardwareSupport.Check(test with { Threads = [.. test.Threads.Select(OnFirstDevice)] });
            return test.Threads.GroupBy(thread => thread.Placement with { Subgroup = 0 }).All(MeetsAsOne);
        }
        catch (UnsupportedException)
        {
            return false;
        }

        static bool MeetsAsOne(IEnumerable<LitmusThread> block)
        {
            var barriers = block.Select(thread => thread.Code.OfType<ControlBarrier>().ToList()).ToList();
            return barriers.TrueForAll(own =>
                own.TrueForAll(barrier =>
                    barrier is { Waits: true, Id: null or Literal }
                    && (barrier.Quorum ?? new Literal(barriers.Count)) == new Literal(barriers.Count)
                )
                && own.Select(barrier => (barrier.Instance, barrier.Id))
                    .SequenceEqual(barriers[0].Select(barrier => (barrier.Instance, barrier.Id)))
            );
        }

        static LitmusThread OnFirstDevice(LitmusThread thread) =>
            thread with
            {
                Placement = thread.Placement with
                {
                    Device = 0,
                    Block = thread.Placement.Block + (100 * thread.Placement.Device),
                },
            };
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
            using var searched = new SearchedLitmus(test);
            var (states, result) = searched.States();
            var racesAgree = test.Filter is not null || searched.IsRacy() == verdict.Racy;
            if (!states.SetEquals(verdict.Allowed) || !racesAgree || (states.Count > 0 && !result.Limits.IsEmpty))
            {
                var unreduced = searched.States(isUnreduced: true).States;
                differences.Add(
                    $"{LitmusWriter.Write(test)}racy: {verdict.Racy}, agreed: {racesAgree}; unreduced agrees: {unreduced.SetEquals(verdict.Allowed)}\n"
                        + $"missed: {string.Join(" / ", verdict.Allowed.Except(states).Take(3))}\n"
                        + $"forbidden: {string.Join(" / ", states.Except(verdict.Allowed).Take(3))}\n{string.Join('\n', result.Limits)}"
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
