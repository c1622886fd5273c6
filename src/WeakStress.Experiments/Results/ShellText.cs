namespace WeakStress.Experiments.Results;

internal static class ShellText
{
    /// <summary>One word for a POSIX shell, whatever it holds.</summary>
    public static string Quote(string word) =>
        word.Length > 0
        && word.All(character => char.IsAsciiLetterOrDigit(character) || "+-_.,/:=@%".Contains(character))
            ? word
            : $"'{word.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    public static string Command(IEnumerable<string> words) => string.Join(' ', words.Select(Quote));
}
