using WeakStress.Base;

namespace WeakStress.Frontends.Tests.Clang;

public sealed class StatementFinderTests
{
    private const string Text = """
        #define TWO(p) p[1] = 1; p[2] = 2
        #define READ(p) (*(volatile int *)(p))
        #define SPIN(p) while (READ(p)) {}
        #define EACH(i) for (int i = 0; i < 2; i++)
        #define SAME(x) x
        template <class T> struct Box { __device__ T get(T *p) { return p[3] /* why */ ; } };
        __global__ void k(int *p)
        {
            int a = p[4], b[1] = {1};
            if (p[5]) p[6] = 1; else { p[7] = 1; }
            for (int i = p[8]; i < p[9]; i += p[10]) ;
            do a++; while (READ(p + 11));
            TWO(p);
            if (a) SPIN(p)
            EACH(j) p[12] = SAME(j);
            switch (a) { case 1: p[13] = 1; }
            auto f = [&] { p[14] = 1; };
            #pragma unroll
            while (p[15]) a--;
        }
        """;

    [Fact]
    public void The_innermost_statement_is_found_with_its_role_and_parts()
    {
        (string At, string Statement)[] cases =
        [
            ("p[3]", "Return: return p[3] /* why */ ; | part p[3]"),
            ("p[4]", "Simple: int a = p[4], b[1] = {1};"),
            (
                "p[5]",
                "BranchCondition: if (p[5]) p[6] = 1; else { p[7] = 1; } | part p[5] | body p[6] = 1; | body { p[7] = 1; }"
            ),
            ("p[6]", "Simple: p[6] = 1; | braceless"),
            ("p[7]", "Simple: p[7] = 1;"),
            ("p[8]", "LoopStart: for (int i = p[8]; i < p[9]; i += p[10]) ; | part int i = p[8]; | body ;"),
            ("p[9]", "LoopCondition: for (int i = p[8]; i < p[9]; i += p[10]) ; | part i < p[9] | body ;"),
            ("p[10]", "LoopStep: for (int i = p[8]; i < p[9]; i += p[10]) ; | part i += p[10] | body ;"),
            ("READ(p + 11)", "LoopCondition: do a++; while (READ(p + 11)); | macro | part READ(p + 11) | body a++;"),
            ("TWO(p);", "Simple: TWO(p); | macro"),
            ("SPIN(p)\n", "Simple: SPIN(p) | braceless | macro"),
            ("p[12]", "Simple: p[12] = SAME(j); | braceless"),
            ("p[13]", "Simple: p[13] = 1;"),
            ("p[14]", "Simple: p[14] = 1;"),
            ("p[15]", "LoopCondition: #pragma unroll\n    while (p[15]) a--; | part p[15] | body a--;"),
        ];
        using var snippet = new Snippet(Text);
        Assert.All(cases, example => Assert.Equal(example.Statement, Describe(Around(snippet, example.At)[0])));
    }

    [Fact]
    public void Enclosing_statements_follow_up_to_the_body_of_the_function_or_lambda()
    {
        using var snippet = new Snippet(Text);
        Assert.Equal([10, 10, 10, 8], Around(snippet, "p[7]").Select(statement => statement.Range.Start.Line));
        Assert.Equal([17, 17], Around(snippet, "p[14]").Select(statement => statement.Range.Start.Line));
        Assert.Empty(Around(snippet, "__global__"));
    }

    private static ImmutableArray<SourceStatement> Around(Snippet snippet, string text) =>
        snippet.Source.StatementsAround(
            new SourceText(snippet.Source.Files[0], Text).SiteAt(Text.IndexOf(text, StringComparison.Ordinal))
        );

    private static string Describe(SourceStatement statement) =>
        $"{statement.Role}: {TextOf(statement.Range)}"
        + (statement.IsBracelessBody ? " | braceless" : "")
        + (statement.IsInMacro ? " | macro" : "")
        + (statement.Part is { } part ? $" | part {TextOf(part)}" : "")
        + string.Concat(statement.Bodies.Select(body => $" | body {TextOf(body)}"));

    private static string TextOf(SourceRange range) => Text[OffsetOf(range.Start)..OffsetOf(range.End)];

    private static int OffsetOf(Site site) =>
        Text.Split('\n').Take(site.Line - 1).Sum(line => line.Length + 1) + site.Column - 1;
}
