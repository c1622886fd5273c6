namespace WeakStress.Litmus.Syntax;

/// <summary>The header line <c>Coarse=x y</c>, which names locations that no other device sees while a kernel runs.</summary>
internal static class CoarseGrain
{
    public const string Key = "Coarse";

    public static string[] Names(IReadOnlyDictionary<string, string> metadata) =>
        metadata.GetValueOrDefault(Key, "").Split([' ', ',', '\t'], StringSplitOptions.RemoveEmptyEntries);

    /// <summary>An array's name stands for all its elements.</summary>
    public static bool IsNamed(Location location, string name) => location.Name.Split('[')[0] == name;

    public static bool IsCoarse(this LitmusTest test, Location location) =>
        Names(test.Metadata).Any(name => IsNamed(location, name));
}
