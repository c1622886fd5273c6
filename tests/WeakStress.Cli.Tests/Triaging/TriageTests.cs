using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Triaging;

namespace WeakStress.Cli.Tests.Triaging;

public sealed class TriageTests : IDisposable
{
    private const string Include = "/cuda/targets/x86_64-linux/include/";
    private const string Kernel = Include + "cub/device/dispatch/kernels/scan.cuh";
    private const string Block = Include + "cub/block/block_scan.cuh";
    private const string Strong = Include + "cub/detail/strong_load.cuh";

    private static readonly HuntDocument Sample = DocumentJson.Read<HuntDocument>(
        Repository.PathOf("tests", "formats", "1", "hunt", "hunt.json"),
        HuntDocument.KindName
    );

    private readonly TempFolder folder = new();

    [Theory]
    [InlineData("__global__ void __launch_bounds__(32) k(int *p) { if (p) { HERE; } }", "k")]
    [InlineData(
        "namespace a { template <class T, int N = (1)> struct __align__(8) B : C<T> { API(x) T f() const { HERE; } }; }",
        "a::B::f"
    )]
    [InlineData("struct S { __device__ void operator()(int i) { auto g = [&](int j) { HERE; }; } };", "S::operator()")]
    [InlineData(
        "void f() {\n#if A\n if (a) {\n#else\n if (b) {\n#endif\n } }\n void g() { puts(\"}\"); /* } */ HERE; }",
        "g"
    )]
    [InlineData("extern \"C\" { void Queue::push(int x) { HERE; } }", "Queue::push")]
    [InlineData(".visible .entry sum(.param .u64 p)\n{\n.loc 1 7 0\nHERE;\n}", "sum")]
    public void A_statement_knows_its_function(string text, string function)
    {
        var source = new SourceText("a.cu", text);
        var site = source.SiteAt(text.IndexOf("HERE", StringComparison.Ordinal));
        Assert.Equal(new Anchor(function, "HERE;", 0, 0), new SourceOutline(source).AnchorAt(site.Line, site.Column));
    }

    [Fact]
    public void Equal_statements_and_files_of_one_name_have_different_fingerprints()
    {
        var one = Source("a/k.cu", "void k() {\n x++;\n x++;\n}");
        var other = Source("b/k.cu", "void k() {\n x++;\n x++;\n}");
        Site[] sites = [new(one, 2, 2), new(one, 3, 2), new(other, 2, 2)];
        var hunt = new Triage().Apply(Sample with { Races = [.. sites.Select(site => RaceAt(site, site))] });
        Assert.Equal(3, hunt.Races.Select(race => race.Fingerprint).Distinct().Count());
    }

    [Theory]
    [InlineData(true, Block, Kernel)]
    [InlineData(true, Include + "sm_32_intrinsics.hpp", Block, Kernel)]
    [InlineData(true, Strong, Block, "mine.cu")]
    [InlineData(false, Block, "mine.cu")]
    [InlineData(false, "functor.cu", Block, Kernel)]
    [InlineData(false, Block, "functor.cu", Kernel)]
    [InlineData(false, "thrust/examples/sum.cu")]
    public void Only_races_of_CCCL_alone_are_set_apart(bool isApart, params string[] chain)
    {
        var site = Enumerable.Reverse(chain).Aggregate((Site)null, (caller, file) => new Site(file, 9, 1, caller));
        var race = RaceAt(site, site);
        var access = race.First.Access with { Volatile = chain[0] == Strong };
        race = race with { First = race.First with { Access = access }, Second = race.Second with { Access = access } };
        var hunt = Sample with { Races = [race], Symptoms = [] };
        Assert.Equal(!isApart, new Triage().Apply(hunt).HasFinding());
        Assert.True(
            new Triage { CountsCccl = true }
                .Apply(hunt)
                .HasFinding()
        );

        var betweenStreams = race with
        {
            First = race.First with { Launch = 0 },
            Second = race.Second with { Launch = 1 },
        };
        Assert.True(new Triage().Apply(hunt with { Races = [betweenStreams] }).HasFinding());
    }

    [Theory]
    [InlineData("file = 'k.cu'", true)]
    [InlineData("file = 'lib/'", true)]
    [InlineData("file = 'ib/k.cu'", false)]
    [InlineData("function = 'peek'", false)]
    [InlineData("function = 'peek'\naccesses = 'either'", true)]
    [InlineData("function = 'n::p*'", true)]
    [InlineData("file = 'k.cu'\ncause = 'no_barrier'", true)]
    [InlineData("file = 'k.cu'\ncause = 'no_release'", false)]
    public void A_suppression_takes_what_it_names_and_is_otherwise_stale(string rule, bool matches)
    {
        var file = Source("lib/k.cu", "namespace n {\nint peek() {\n return x; }\nvoid poke() {\n x = 1; } }");
        var hunt = Sample with
        {
            Races = [RaceAt(new Site(file, 3, 9), new Site(file, 5, 2))],
            Symptoms = [Sample.Symptoms[0] with { Site = new Site(file, 3, 9) }],
        };
        var rules = Suppression.ReadAll(Source("rules.toml", $"[[suppress]]\n{rule}\nreason = 'meant'"));
        var triaged = new Triage { Suppressions = rules }.Apply(hunt);
        Assert.Equal(matches, triaged.Races.IsEmpty);
        Assert.Equal(matches, triaged.Stale.IsEmpty);
        Assert.Single(triaged.Symptoms);
    }

    [Theory]
    [InlineData("file = 'a'", "\"reason\" is missing")]
    [InlineData("file = 'a'\nreason = ' '", "empty")]
    [InlineData("reason = 'r'", "would match everything")]
    [InlineData("cause = 'no_relase'\nreason = 'r'", "no_release")]
    [InlineData("fiel = 'a'\nreason = 'r'", "unknown key")]
    public void A_bad_suppression_is_refused(string rule, string cause) =>
        Assert.Contains(
            cause,
            Assert
                .Throws<InputException>(() => Suppression.ReadAll(Source("rules.toml", $"[[suppress]]\n{rule}")))
                .Message
        );

    [Fact]
    public void A_failure_without_place_or_cause_gets_no_entry()
    {
        var bare = Sample.Symptoms[0] with { Site = null, Account = null, Group = null };
        Assert.Empty(new Triage().EntriesFor(Sample with { Races = [], Symptoms = [bare] }, []));
    }

    [Fact]
    public void A_known_warning_does_not_cover_a_data_race_between_the_same_accesses()
    {
        var race = Sample.Races[0];
        var before = Sample with
        {
            Races = [],
            Symptoms = [],
            RaceWarnings = [race with { Kind = StoredRaceKind.SameValue }],
        };
        var triage = new Triage { Baseline = new Triage().EntriesFor(before, []) };
        Assert.Single(triage.Apply(before).SetApart);
        Assert.True(triage.Apply(Sample with { Races = [race], Symptoms = [] }).HasFinding());
    }

    public void Dispose() => folder.Dispose();

    private static RaceReport RaceAt(Site first, Site second)
    {
        var race = Sample.Races[0];
        return race with
        {
            Cause = StoredRaceCause.NoBarrier,
            First = race.First with { Site = first },
            Second = race.Second with { Site = second },
        };
    }

    private string Source(string name, string text)
    {
        var path = folder.PathOf(name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text);
        return path;
    }
}
