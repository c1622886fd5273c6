using Xunit;

namespace WeakStress.Testing;

/// <summary>NVIDIA's compiler: the one that scripts/test.sh installs, or else that of CUDA_HOME, or else that on PATH.</summary>
public sealed class Nvcc
{
    private readonly string program;

    private Nvcc(string program) => this.program = program;

    /// <summary>Skips the test where there is none. With CI=true that fails instead, if micromamba could have installed one.</summary>
    public static Nvcc Find()
    {
        const string Missing = "nvcc was not found. scripts/test.sh installs it where micromamba exists.";
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        var cache = Variable("XDG_CACHE_HOME") ?? Path.Combine(home, ".cache");
        var program = new[] { Path.Combine(cache, "weakstress-tests", "cuda-12.9"), Variable("CUDA_HOME") }
            .OfType<string>()
            .Select(prefix => Path.Combine(prefix, "bin", "nvcc"))
            .Append(Require.OnPath("nvcc"))
            .FirstOrDefault(File.Exists);
        Skip.If(program is null && Require.OnPath("micromamba") is null, Missing);
        Require.That(program is not null, Missing);
        return new Nvcc(program);
    }

    /// <summary>Writes the PTX of a source file, with its lines.</summary>
    public void WritePtx(string source, string ptx, params string[] options)
    {
        // conda-forge's nvcc comes with a host compiler that suits it, under a name that nvcc does not try.
        var ownCompiler = Directory.GetFiles(Path.GetDirectoryName(program), "*-conda-linux-gnu-g++").FirstOrDefault();
        string[] host = ownCompiler is null ? [] : ["-ccbin", ownCompiler];
        var result = ChildProcess.Run(
            program,
            ["-ptx", "-arch=sm_75", "-lineinfo", .. host, .. options, "-o", ptx, source]
        );
        if (result.ExitCode != 0)
        {
            throw new InvalidOperationException($"nvcc failed: {result.Output}{result.Error}");
        }
    }

    private static string Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
