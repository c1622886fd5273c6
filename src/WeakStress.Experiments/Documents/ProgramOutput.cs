namespace WeakStress.Experiments.Documents;

internal static class ProgramOutput
{
    private const int MostLines = 20;
    private const int MostCharacters = 4000;

    /// <summary>As much of what a program printed as a document holds.</summary>
    public static string EndOf(string output) =>
        string.Join(
            '\n',
            output[Math.Max(output.Length - MostCharacters, 0)..].TrimEnd().Split('\n').TakeLast(MostLines)
        );
}
