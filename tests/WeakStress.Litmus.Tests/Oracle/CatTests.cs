using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;
using static WeakStress.Litmus.Tests.Oracle.Programs;

namespace WeakStress.Litmus.Tests.Oracle;

public class CatTests
{
    private const string HerdStyle = """
        X86 Buffers "A model in the manner of herd7's" (* comments (* nest *) *)
        include "cos.cat"
        include "filters.cat"
        let com = rf | co | fr and skipped = WR(po) // to the line's end
        # so is this
        procedure lawful(first, second) = acyclic first | second end
        call lawful(po-loc, com) as uniproc
        let drained = try mfence | AM(po) | MA(po) | nothing with let both f g = f po | g po in mfence | both AM MA
        let rec order = MM(po) \ skipped | drained | com \ rfi | (order ; order)
        if "strict" acyclic po | com else irreflexive order as buffers end
        empty rmw & (fre;coe) as atom
        flag ~empty domain(rmw) \ range(fr^-1) as last-update
        show order, drained as d
        """;

    public static TheoryData<string> Sources => [.. MemoryModel.Names, "herd-style"];

    [Theory]
    [InlineData("acyclic po | rf | co | fr", "sc")]
    [InlineData("let rec a = po | b and b = rf | co | fr | a; a\nirreflexive a", "sc")]
    [InlineData("with order from linearisations(_, po | rf | co | fr)\nirreflexive order", "sc")]
    [InlineData("with order from linearisations(~IW, po)\nempty (rf | co | fr) & order^-1", "sc")]
    [InlineData(
        "with co from generate_cos(co0)\nlet steps = fun r -> r^+\nempty steps(po | rf | co | (rf^-1; co)) & id",
        "sc"
    )]
    [InlineData("call subseteq((po | rf | co | fr)+, ~id)", "sc")]
    [InlineData(HerdStyle, "tso")]
    public void Other_ways_to_write_a_model_allow_the_same_states(string text, string builtIn)
    {
        var model = Model($"{text}\nempty rmw & (fre; coe)");
        var tests = Enumerable
            .Range(0, 60)
            .Select(seed => new RandomPrograms(Dialect.X86, seed).Next())
            .Where(test => test.Threads.Length == 2);
        Assert.All(tests, test =>
            Assert.Equal(Check(test, MemoryModel.Load(builtIn)).Allowed, Check(test, model).Allowed)
        );
    }

    [Theory]
    [InlineData("po | rf; fr", "po | (rf; fr)")]
    [InlineData("po; rf \\ po", "po; (rf \\ po)")]
    [InlineData("po \\ rf & fr", "po \\ (rf & fr)")]
    [InlineData("po \\ rf \\ fr", "(po \\ rf) \\ fr")]
    [InlineData("po & W * R", "po & (W * R)")]
    [InlineData("po* ; rf", "(po*); rf")]
    [InlineData("po; rf^-1+", "po; ((rf^-1)+)")]
    public void Operators_bind_as_in_herd7(string bare, string bracketed)
    {
        var axioms = Model($"empty {bare}\nempty {bracketed}").Compiled.Axioms;
        Assert.Same(axioms[0].Subject.Least, axioms[1].Subject.Least);
    }

    [Theory]
    [InlineData("acyclic po | rf | co | fr", "m.cat:1")]
    [InlineData("acyclic po as never\nacyclic po | fr as order", "order")]
    [InlineData("flag ~empty conflict as data-race\nacyclic po", "allowed racy")]
    [InlineData("flag ~empty conflict as trace\nacyclic po", "allowed")]
    [InlineData("undefined_unless empty conflict as crowded", "allowed racy")]
    public void Axioms_and_flags_go_by_their_names(string text, string expected) =>
        Assert.Equal(expected, Summary(Lesson("SB"), Model(text)));

    [Theory]
    [InlineData("", "1:1: the model has no axiom")]
    [InlineData("acylic po", "1:1: expected a statement")]
    [InlineData("acyclic po | fro", "1:14: 'fro' is not defined")]
    [InlineData("let a = po\nacyclic a |", "2:12: expected a set or a relation, but found the end of the file")]
    [InlineData("acyclic po; W", "1:13: expected a relation, but 'W' is a set; write [S]")]
    [InlineData("acyclic po rf", "1:12: an operator or a keyword is missing")]
    [InlineData("acyclic (po", "1:12: expected ')'")]
    [InlineData("acyclic po (* open", "1:12: this comment is never closed")]
    [InlineData("acyclic po | 𝑟𝑓", "1:14: unexpected character U+1D45F")]
    [InlineData("include \"gone.cat\"", "1:1: there is no file \"gone.cat\"")]
    [InlineData("let rec a = po \\ a\nacyclic a", "1:9: this recursion goes through")]
    [InlineData("let f(a, b) = a\nacyclic f(po)", "2:9: this takes 2 arguments, but is given 1")]
    [InlineData("let f x = x ++ x", "1:13: '++' is a part of cat that WeakStress does not have")]
    public void A_faulty_model_gets_its_place_and_cause(string text, string message) =>
        Assert.StartsWith(
            $"m.cat:{message}",
            Assert.Throws<InputException>(() => Model(text)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("acyclic ", "(", 100_000, "")]
    [InlineData("acyclic ", "~", 100_000, "po")]
    [InlineData("acyclic po", "?", 100_000, "")]
    [InlineData("acyclic po", " | rf", 100_000, "")]
    [InlineData("let f x = f\nacyclic f", " po", 100_000, "")]
    [InlineData("let a = po\n", "let a = a; a\n", 5000, "acyclic a")]
    [InlineData("let f r = r\n", "let f r = f (f r)\n", 60, "acyclic f po")]
    [InlineData("let f g = g g\n", "", 0, "acyclic try f f with po")]
    public void A_model_past_a_limit_is_refused_with_the_limit(string start, string repeated, int times, string end) =>
        Assert.Contains(
            "limit",
            Assert
                .Throws<InputException>(() => Model(start + string.Concat(Enumerable.Repeat(repeated, times)) + end))
                .Cause,
            StringComparison.Ordinal
        );

    [Fact]
    public void A_file_includes_its_neighbours_and_the_built_in_models_once_each()
    {
        using var folder = new TempFolder();
        folder.Write("parts/more.cat", "include \"../mine.cat\"\ninclude \"ptx.cat\"\nlet buffering = po | rf");
        var path = folder.PathOf("mine.cat");
        File.WriteAllText(
            path,
            "\"Mine\"\r\ninclude \"parts/more.cat\"\r\nacyclic buffering as no-load-buffering\r\n",
            Encoding.Unicode
        );

        var model = MemoryModel.Load(path);

        Assert.Equal(
            ["no-load-buffering", "allowed", "causality"],
            new[] { "LB", "MP", "MP+fences" }.Select(name => Summary(Lesson(name), model))
        );
    }

    [Fact]
    public void A_model_that_takes_an_update_for_one_event_refuses_assembly_that_has_one()
    {
        var model = Model("irreflexive [R & W]; fr; co");
        Assert.Equal("allowed", Summary(Lesson("SB"), model));
        Assert.Throws<UnsupportedException>(() =>
            Checker.Check(Ptx("exists (x=1)", "red.relaxed.gpu.add x, 1"), model)
        );
    }

    [Theory]
    [MemberData(nameof(Sources))]
    public void A_mutated_model_gives_a_verdict_or_a_placed_error(string name)
    {
        var source =
            name == "herd-style"
                ? HerdStyle
                : Regex.Replace(CatLibrary.BuiltIn($"{name}.cat").Text, @"(?s)\(\*.*?\*\)", "");
        var (test, options, judged) = (
            Lesson("MP+fences"),
            new CheckOptions { Budget = TimeSpan.FromMilliseconds(200), Witness = true },
            0
        );
        foreach (var text in Mutants.Of(source, Mutation.Count(200)))
        {
            var error = Record.Exception(() => Checker.Check(test, Model(text), options));
            Assert.True(error is null or InputException { Site.Column: > 0 }, $"{error}\n{text}");
            judged += error is null ? 1 : 0;
        }

        Assert.InRange(judged, Mutation.Count(5), Mutation.Count(190));
    }
}
