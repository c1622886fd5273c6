namespace WeakStress.Cli;

internal static class Self
{
    /// <summary>The words that start this very program again, whether it was started by its launcher or by dotnet.</summary>
    public static ImmutableArray<string> Command { get; } =
        Environment.ProcessPath switch
        {
            { } launcher when Path.GetFileNameWithoutExtension(launcher) != "dotnet" => [launcher],
            var host => [host ?? "dotnet", typeof(Self).Assembly.Location],
        };
}
