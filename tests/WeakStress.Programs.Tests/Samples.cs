using System.Security.Cryptography;
using System.Text;

namespace WeakStress.Programs.Tests;

/// <summary>The programs of tests/programs, built when first needed and kept for as long as their sources stay the same.</summary>
public static class Samples
{
    public const string Cuda12 = "12.9";
    public const string Cuda13 = "13";

    private static readonly string[] Served =
    [
        "-cudart",
        "shared",
        "-lineinfo",
        "-arch=compute_80",
        "-code=compute_80",
    ];

    public static string Source(string name) => Repository.PathOf("tests", "programs", name);

    /// <summary>As the manual says to build one.</summary>
    public static string Cuda(string name, string version = Cuda12, params string[] flags) =>
        CudaAsGiven(name, version, [.. Served, .. flags]);

    public static string CudaAsGiven(string name, string version, params string[] flags) =>
        Built(name, [version, .. flags], program => Nvcc.Find(version).Run([Source(name), .. flags, "-o", program]));

    /// <summary>By the host's own compiler. Libraries go among the flags.</summary>
    public static string Host(string name, params string[] flags) => Built(name, flags, program =>
        {
            var result = ChildProcess.Run(Require.Tool("gcc"), [Source(name), "-o", program, .. flags]);
            Assert.True(result.ExitCode == 0, result.Error);
        });

    /// <summary>The line of a sample that ends with this comment, such as "lock.cu:8".</summary>
    public static string Line(string name, string comment) =>
        $"{name}:{File.ReadLines(Source(name)).Index().Single(line => line.Item.EndsWith($"// {comment}", StringComparison.Ordinal)).Index + 1}";

    private static string Built(string name, string[] flags, Action<string> build)
    {
        var inputs = flags
            .Select(flag => File.Exists(flag) ? flag + File.ReadAllText(flag) : flag)
            .Append(File.ReadAllText(Source(name)));
        var key = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(string.Join('\n', inputs))))[..16];
        var folder = Directory.CreateDirectory(Repository.PathOf("artifacts", "programs", key)).FullName;
        var program = Path.Combine(folder, Path.GetFileNameWithoutExtension(name));
        if (!File.Exists(program))
        {
            build(program + ".new");
            File.Move(program + ".new", program, overwrite: true);
        }

        return program;
    }
}
