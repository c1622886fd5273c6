namespace WeakStress.Testing;

/// <summary>NVIDIA's compiler: the one that scripts/test.sh installs, or else that of CUDA_HOME, or else that on PATH.</summary>
public sealed class Nvcc
{
    private readonly string program;

    private Nvcc(string program) => this.program = program;

    /// <summary>Skips the test where there is none. With CI=true that fails instead, if micromamba could have installed one.</summary>
    public static Nvcc Find() => new(CondaPackage.CudaTool("cuda-12.9", "nvcc"));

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
}
