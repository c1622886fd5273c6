using Xunit;

namespace WeakStress.Testing;

/// <summary>Finds the checkout's files from inside a test.</summary>
public static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string PathOf(params string[] parts) => Path.Combine([Root, .. parts]);

    /// <summary>The public litmus suite beside the checkout. Skips the test where it is absent.</summary>
    public static string PublicLitmus(params string[] parts)
    {
        var suite = Path.GetFullPath(PathOf("..", "shared", "litmus"));
        Skip.IfNot(Directory.Exists(suite), "The public litmus suite is not at ../shared/litmus.");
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
