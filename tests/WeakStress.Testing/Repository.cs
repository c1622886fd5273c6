using Xunit;

namespace WeakStress.Testing;

/// <summary>Finds the checkout's files from inside a test.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(params string[] parts) => Path.Combine([Root, .. parts]);

    /// <summary>The public litmus suite beside the checkout. Skips the test where it is absent.</summary>
    public static string PublicLitmus(params string[] parts) => PublicSuite("litmus", parts);

    /// <summary>The same for the public tests of termination.</summary>
    public static string PublicLiveness(params string[] parts) => PublicSuite("liveness", parts);

    private static string PublicSuite(string name, string[] parts)
    {
        var suite = Path.GetFullPath(PathOf("..", "shared", name));
        Skip.IfNot(Directory.Exists(suite), $"The public {name} suite is not at ../shared/{name}.");
        return Path.Combine([suite, .. parts]);
    }

    private static string FindRoot()
    {
        for (var folder = new DirectoryInfo(AppContext.BaseDirectory); folder is not null; folder = folder.Parent)
        {
            if (File.Exists(Path.Combine(folder.FullName, "WeakStress.sln")))
            {
                return folder.FullName;
            }
        }

        throw new InvalidOperationException("The tests must run from inside the checkout.");
    }
}
