namespace WeakStress.Testing;

/// <summary>NVIDIA's compiler: the one that scripts/test.sh installs, or else that of CUDA_HOME, or else that on PATH.</summary>
public sealed class Nvcc
{
    private readonly string program;

    private Nvcc(string program) => this.program = program;

    /// <summary>Skips the test where there is none. With CI=true that fails instead, if micromamba could have installed one.</summary>
    public static Nvcc Find(string version = "12.9") => new(CondaPackage.CudaTool($"cuda-{version}", "nvcc"));

    /// <summary>The words that start it.</summary>
    public string[] Command => [program, .. OwnCompiler.SelectMany(host => new[] { "-ccbin", host })];

    public string[] ForCMake =>
        [$"-DCMAKE_CUDA_COMPILER={program}", .. OwnCompiler.Select(host => $"-DCMAKE_CUDA_HOST_COMPILER={host}")];

    /// <summary>conda-forge's nvcc comes with a host compiler that suits it, under a name that nvcc does not try.</summary>
    private IEnumerable<string> OwnCompiler =>
        Directory.GetFiles(Path.GetDirectoryName(program), "*-conda-linux-gnu-g++").Take(1);

    /// <summary>Writes the PTX of a source file, with its lines.</summary>
    public void WritePtx(string source, string ptx, params string[] options) =>
        Run(["-ptx", "-arch=sm_75", "-lineinfo", .. options, "-o", ptx, source]);

    public void Run(string[] arguments)
    {
        var result = ChildProcess.Run(program, [.. Command.Skip(1), .. arguments]);
        if (result.ExitCode != 0)
        {
            throw new InvalidOperationException($"nvcc failed: {result.Output}{result.Error}");
        }
    }
}
