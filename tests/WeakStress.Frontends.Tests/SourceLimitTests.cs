using WeakStress.Base;
using WeakStress.Frontends.Opening;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Tests;

public sealed class SourceLimitTests : IDisposable
{
    private const string Kernel = "\n__global__ void k(int *a) { a[0] = 1; }\n";

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [SkippableTheory]
    [InlineData("#include \"pipe.h\"", "k.cu:1: ", "regular file")]
    [InlineData("#include \"inner.h\"", "inner.h:2: ", "regular file")]
    [InlineData("#if 1\n  # /* */ include \"pipe.h\"\n#endif", "k.cu:2: ", "regular file")]
    [InlineData("#define NAME \"pipe.h\"\n#include NAME", "k.cu:2: ", "regular file")]
    [InlineData("#define S(x) #x\n#include S(pipe.h)", "k.cu:2: ", "regular file")]
    [InlineData("#ifdef __CUDACC__\n#include \"large.h\"\n#endif", "k.cu:2: ", "limit of 16,777,216 bytes")]
    public void A_header_past_the_limits_is_refused_where_it_is_included(string text, string place, string cause)
    {
        WriteHeaders();
        var error = Assert.Throws<InputException>(() => KernelSources.Open(folder.Write("k.cu", text + Kernel)));
        Assert.Contains(place, error.Message);
        Assert.Contains(cause, error.Message);
    }

    [SkippableTheory]
    [InlineData("#if 0\n#include \"pipe.h\"\n#endif")]
    [InlineData("/*\n#include \"pipe.h\"\n*/")]
    [InlineData("#define LOG \"pipe.h\"\n#define NAME <stdio.h>\n#include NAME")]
    public void One_that_is_not_included_does_no_harm(string text)
    {
        WriteHeaders();
        using var source = KernelSources.Open(folder.Write("k.cu", text + Kernel));
        Assert.Equal("k", Assert.Single(source.Kernels).Name);
    }

    [Fact]
    public void Headers_have_a_limit_together()
    {
        var names = Enumerable.Range(0, 5).Select(number => $"h{number}.h").ToList();
        names.ForEach(name => folder.Write(name, new string(' ', SourceLimits.FileBytes - 100)));
        var error = Assert.Throws<InputException>(() =>
            Scan(string.Concat(names.Select(name => $"#include \"{name}\"\n")))
        );
        Assert.Contains("k.cu:5: ", error.Message);
        Assert.Contains("limit of 67,108,864 bytes", error.Message);
    }

    [Theory]
    [InlineData("#define M0 x\n", "#define M{1} M{0} M{0}\n", "M40", true)]
    [InlineData("#define M0\n", "#define M{1} M{0} M{0}\n", "M40", true)]
    [InlineData("#define M0(x) x x\n", "#define M{1}(x) M{0}(M{0}(x))\n", "M6(1)", true)]
    [InlineData("#define M0 x\n", "#define M{1} M{0} M{0}\n", "M20", false)]
    [InlineData("#define M0 x\n", "#define M{1} M{0} M{0}\n", "\"M40\" // M40", false)]
    [InlineData("#define M0 x\n#define DROP(x) #x\n", "#define M{1} M{0} M{0}\n", "DROP(M40)", false)]
    [InlineData("#define M0 x\n#define CALL(f) f##1(M40)\n", "#define M{1} M{0} M{0}\n", "CALL(G)", false)]
    [InlineData("#define M0 M0 M0\n", "#define M{1} M{0}\n", "M40", false)]
    public void Macros_are_refused_only_where_they_surely_pass_the_limit(
        string first,
        string step,
        string use,
        bool isRefused
    )
    {
        var steps = Enumerable.Range(0, 40).Select(level => string.Format(null, step, level, level + 1));
        var error = Record.Exception(() => Scan(first + string.Concat(steps) + use));
        Assert.Equal(
            isRefused ? "macros expand to more than the limit of 16,777,216 tokens here" : null,
            (error as InputException)?.Cause ?? error?.Message
        );
    }

    [Fact]
    public void Work_that_cannot_be_stopped_is_left_behind()
    {
        using var interruption = new CancellationTokenSource();
        var release = new TaskCompletionSource();
        using var preparation = Preparation.Begin(null, null, interruption.Token);
        Assert.Throws<OperationCanceledException>(() =>
            Preparation.Abandonable("waiting", Stuck, watch: interruption.Cancel)
        );

        using var hasty = Preparation.Begin(null, TimeSpan.FromMilliseconds(1), CancellationToken.None);
        Assert.Contains(
            "while waiting",
            Assert.Throws<OutOfTimeException>(() => Preparation.Abandonable("waiting", Stuck)).Message
        );
        release.SetResult();

        bool Stuck() => release.Task.Wait(TimeSpan.FromMinutes(5));
    }

    private void Scan(string text) => HeaderScan.Of(new SourceText(folder.PathOf("k.cu"), text), new SourceOptions());

    private void WriteHeaders()
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        Assert.Equal(0, ChildProcess.Run("mkfifo", folder.PathOf("pipe.h")).ExitCode);
        folder.Write("inner.h", "#pragma once\n#include \"pipe.h\"\n");
        using var large = File.Create(folder.PathOf("large.h"));
        large.SetLength(SourceLimits.FileBytes + 1);
    }
}
