namespace WeakStress.Experiments;

/// <summary>Where files go that can be made again.</summary>
internal static class UserCache
{
    public const string Variable = "WEAKSTRESS_CACHE";

    public static string Folder
    {
        get
        {
            var home = Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);
            var usual = OperatingSystem.IsWindows()
                ? Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData)
                : Path.Combine(home, ".cache");
            return ValueOf(Variable) ?? Path.Combine(ValueOf("XDG_CACHE_HOME") ?? usual, "weakstress");
        }
    }

    private static string? ValueOf(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
