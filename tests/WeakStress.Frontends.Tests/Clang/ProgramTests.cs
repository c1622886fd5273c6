using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Devices.Catalog;
using WeakStress.Frontends.Opening;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Clang;

/// <summary>The kernels under Programs assert what each construct means.</summary>
public sealed class ProgramTests
{
    [Theory]
    [InlineData("language.cu")]
    [InlineData("cuda.cu")]
    [InlineData("groups.cu")]
    [InlineData("floats.cu")]
    [InlineData("assembly.cu")]
    [InlineData("opencl.cl")]
    public void Every_assertion_holds(string program)
    {
        using var source = KernelSources.Open(PathOf(program));
        using var device = DeviceCatalog.Open("cpu");
        Assert.NotEmpty(source.Kernels);
        Assert.All(source.Kernels, kernel =>
            Assert.Null(Snippet.Run(device, source, kernel.Name, ShapeOf(kernel.Name), new byte[Snippet.MemoryBytes]))
        );
    }

    [SkippableFact]
    public void A_host_compiler_agrees_with_the_assertions_about_the_language()
    {
        var compiler = Require.Tool("clang++-19");
        using var folder = new TempFolder();
        using var source = KernelSources.Open(PathOf("language.cu"));
        var calls = source.Kernels.Select(kernel =>
            $"{{ alignas(16) int memory[64] = {{}}; {kernel.Name}(memory, 1); }}"
        );
        var main = folder.Write(
            "main.cpp",
            $"#include \"{PathOf("language.cu")}\"\nint main() {{ {string.Concat(calls)} }}\n"
        );
        var built = ChildProcess.Run(
            compiler,
            "-std=gnu++17",
            "-w",
            "-fsigned-char",
            "-D__device__=",
            "-D__global__=",
            main,
            "-o",
            folder.PathOf("main")
        );
        Assert.True(built.ExitCode == 0, built.Error);
        var ran = ChildProcess.Run(folder.PathOf("main"));
        Assert.True(ran.ExitCode == 0, ran.Error);
    }

    [Fact]
    public void A_false_assertion_fails_with_its_text_and_line()
    {
        using var snippet = new Snippet("__global__ void k(int one)\n{\n    assert(one == 2);\n}\n");
        using var device = DeviceCatalog.Open("cpu");
        var fault = Snippet.Run(device, snippet.Source, "k", ShapeOf("k"), new byte[4]);
        Assert.Equal((FaultKind.Assertion, "assert(one == 2)", 3), (fault.Kind, fault.Message, fault.Site.Line));
    }

    [Fact]
    public void Every_case_study_lowers_with_a_site_on_each_access_and_branch()
    {
        var files = Directory
            .GetFiles(Repository.PathOf("apps"), "*.c?", SearchOption.AllDirectories)
            .Where(KernelSources.Reads)
            .ToList();
        Assert.NotEmpty(files);
        Assert.All(files, file =>
        {
            using var source = KernelSources.Open(file);
            var statements = source.Kernels.SelectMany(kernel =>
                source.Lower(kernel.Name, new LaunchShape(new Dim3(16))).Kernel.AllStatements()
            );
            Assert.All(
                statements.Where(statement => statement is MemoryStatement or Fence or Ir.Barrier or If or Return),
                statement => Assert.Equal(file, statement.Site?.File)
            );
        });
    }

    internal static string PathOf(string program) =>
        Repository.PathOf("tests", "WeakStress.Frontends.Tests", "Clang", "Programs", program);

    internal static (Dim3 Grid, LaunchShape Shape) ShapeOf(string kernel)
    {
        var sizes = Regex
            .Matches(kernel, @"\d+")
            .Select(size => new Dim3(int.Parse(size.Value, CultureInfo.InvariantCulture)))
            .DefaultIfEmpty(new Dim3(1))
            .ToList();
        return (sizes[0], new LaunchShape(sizes[^1]) { DynamicSharedBytes = 1024 });
    }
}
