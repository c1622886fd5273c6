using WeakStress.Experiments.Hardening.Patching;
using WeakStress.Frontends;

namespace WeakStress.Programs.Tests;

/// <summary>harden -- PROGRAM, from a broken source to a rebuilt program.</summary>
public sealed class HardenProgramTests : IDisposable
{
    private readonly Tool tool = new();

    public void Dispose() => tool.Dispose();

    [SkippableFact]
    public void A_template_in_a_header_gets_its_barrier_and_its_fences()
    {
        var patch = CureAndHunt("reduction.cu", "--full-fences");
        Assert.StartsWith("--- a/reduction.cuh", patch);
        Assert.Equal(
            ["__threadfence();", "__syncthreads();", "__threadfence();"],
            patch
                .Split('\n')
                .Where(line => line.StartsWith('+') && line.EndsWith("();"))
                .Select(line => line[1..].Trim())
        );
    }

    [SkippableFact]
    public void The_program_judges_the_search_for_a_mailbox()
    {
        Assert.Contains("+        __threadfence_system();", CureAndHunt("mailbox.cu", "--full-fences", "-DNO_RELEASE"));
        Assert.Equal(1, tool.Run("replay", "cure/witness-1.json").ExitCode);
    }

    [SkippableFact]
    public void A_source_that_is_newer_or_missing_gets_no_patch()
    {
        CopySources("lock.cu");
        Build("lock.cu", "app", "-DNO_RELEASE");
        File.SetLastWriteTimeUtc(tool.Folder.PathOf("lock.cu"), DateTime.UtcNow.AddHours(1));
        var newer = Harden("--json").Json();
        Assert.Equal("cured", newer.GetProperty("verdict").GetString());
        Assert.Equal(12, newer.GetProperty("fences")[0].GetProperty("line").GetInt32());
        Assert.Contains("lock.cu is newer than app", newer.GetProperty("why_no_patch").GetString());

        File.Delete(tool.Folder.PathOf("lock.cu"));
        Assert.Contains("is missing", Harden("--json").Json().GetProperty("why_no_patch").GetString());
        Assert.False(File.Exists(tool.Folder.PathOf("cure/harden.patch")));
    }

    [Theory]
    [InlineData("struct S { auto f() const noexcept -> int { T t{1}; @x = 1; } };", "x = 1;", "Simple")]
    [InlineData("void f() { each([&](int i) mutable { a(); @b(i); }); }", "b(i);", "Simple")]
    [InlineData("void f() { auto g = [] { return 1; }; T t{@a(), 2}; }", "T t{a(), 2};", "Simple")]
    [InlineData("void f() { if constexpr (N) { again: @x = 1; } }", "x = 1;", "Simple")]
    [InlineData("void f() { EACH(i) { a(); } @x = 1; }", "x = 1;", "Simple")]
    [InlineData("void f() { switch (k) { case K::one: @x = 1; } }", "x = 1;", "Simple")]
    [InlineData("void f() { UNROLL @for (; p[0];) a(); }", "UNROLL for (; p[0];) a();", "LoopCondition")]
    [InlineData("void f() { if (c)\n#pragma unroll\nwhile (@p[0]) a(); }", "while (p[0]) a();", "LoopCondition")]
    public void The_statement_at_a_site_is_found_in_the_text(string marked, string statement, string role)
    {
        var file = new SourceFile("k.cu", marked.Replace("@", ""));
        var found = new CppStatements(file).Around(file.SiteAt(marked.IndexOf('@')))[0];
        Assert.Equal(statement, file.Text[file.OffsetOf(found.Range.Start)..file.OffsetOf(found.Range.End)]);
        Assert.Equal(Enum.Parse<StatementRole>(role), found.Role);
    }

    [Theory]
    [InlineData("@while (!*flag) {}", true)]
    [InlineData("@if (first) *flag = 1;", true)]
    [InlineData("@if (*flag) {\nuse(); }", true)]
    [InlineData("@int x = 0; while (!*flag) {}", false)]
    [InlineData("@if (first) { while (!*flag) {}\nuse(); }", false)]
    public void A_site_tells_its_statement_only_where_that_has_the_line(string marked, bool isCertain)
    {
        var text = $"void f() {{\n{marked}\n}}";
        var file = new SourceFile("k.cu", text.Replace("@", ""));
        var statements = new CppStatements(file);
        var site = file.SiteAt(text.IndexOf('@'));
        Assert.Equal(isCertain, statements.IsCertain(site, statements.Around(site)[0]));
    }

    private void CopySources(params string[] names) =>
        Array.ForEach(names, name => tool.Folder.Write(name, File.ReadAllText(Samples.Source(name))));

    private void Build(string source, string program, params string[] flags) =>
        Nvcc.Find()
            .Run([
                tool.Folder.PathOf(source),
                "-cudart",
                "shared",
                "-lineinfo",
                "-arch=compute_80",
                "-o",
                tool.Folder.PathOf(program),
                .. flags,
            ]);

    private ProcessResult Harden(string option) =>
        tool.Run(
            "harden",
            option,
            "--runs",
            "30",
            "--seed",
            "1",
            "--jobs",
            "1",
            "--no-audit",
            "--no-plots",
            "--out",
            "cure",
            "--",
            "./app"
        );

    /// <returns>The patch.</returns>
    private string CureAndHunt(string source, string option, params string[] flags)
    {
        CopySources(source, "reduction.cuh");
        Build(source, "app", flags);
        var cure = Harden(option);
        Assert.True(cure.ExitCode == 0, cure.Output + cure.Error);
        Assert.Contains("the rebuilt program is still to be hunted", cure.Output);

        var patch = tool.Folder.PathOf("cure/harden.patch");
        Assert.Equal(0, ChildProcess.Run(Require.Tool("patch"), ["-p1", "-d", tool.Folder.Root, "-i", patch]).ExitCode);
        Build(source, "rebuilt", flags);
        Hunting.Hunt(30, tool.Folder.PathOf("rebuilt")).AssertClean();
        return File.ReadAllText(patch);
    }
}
