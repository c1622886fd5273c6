using Xunit;

namespace WeakStress.Testing;

/// <summary>Skips a test whose driver or tool is missing. With CI=true that is a failure instead.</summary>
public static class Require
{
    public static bool OnCi =>
        string.Equals(Environment.GetEnvironmentVariable("CI"), "true", StringComparison.OrdinalIgnoreCase);

    public static void That(bool present, string whatIsMissing)
    {
        if (!present && OnCi)
        {
            throw new InvalidOperationException($"CI must not skip tests: {whatIsMissing}");
        }

        Skip.IfNot(present, whatIsMissing);
    }

    /// <summary>The full path of a program on PATH.</summary>
    public static string Tool(string name)
    {
        var path = OnPath(name);
        That(path is not null, $"{name} is not on PATH.");
        return path;
    }

    /// <summary>The same, but null where it is missing.</summary>
    public static string OnPath(string name) =>
        (Environment.GetEnvironmentVariable("PATH") ?? "")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, name))
            .FirstOrDefault(File.Exists);
}
