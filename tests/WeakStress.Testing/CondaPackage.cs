using Xunit;

namespace WeakStress.Testing;

/// <summary>What scripts/test.sh installs from conda-forge, where micromamba exists.</summary>
public static class CondaPackage
{
    public static string Prefix(string name)
    {
        var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
        return Path.Combine(Variable("XDG_CACHE_HOME") ?? Path.Combine(home, ".cache"), "weakstress-tests", name);
    }

    /// <summary>A tool of NVIDIA's: the one in the prefix, or else that of CUDA_HOME, or else that on PATH.</summary>
    public static string CudaTool(string prefix, string name)
    {
        var program = new[] { Prefix(prefix), Variable("CUDA_HOME") }
            .OfType<string>()
            .Select(folder => Path.Combine(folder, "bin", name))
            .Append(Testing.Require.OnPath(name))
            .FirstOrDefault(File.Exists);
        Require(program is not null, name);
        return program;
    }

    /// <summary>Skips the test where it is absent. With CI=true that fails instead, if micromamba could have installed it.</summary>
    public static void Require(bool present, string what)
    {
        var missing = $"{what} was not found. scripts/test.sh installs it where micromamba exists.";
        Skip.If(!present && Testing.Require.OnPath("micromamba") is null, missing);
        Testing.Require.That(present, missing);
    }

    internal static string Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
