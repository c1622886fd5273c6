namespace WeakStress.Frontends;

/// <summary>How users write the members of <see cref="HeaderChoice"/> and <see cref="CompilerChoice"/>.</summary>
internal static class ChoiceWords
{
    public static string Word<T>(this T choice)
        where T : struct, Enum => choice.ToString().ToLowerInvariant();

    public static T? Find<T>(string? word)
        where T : struct, Enum => Enum.GetValues<T>().Cast<T?>().FirstOrDefault(choice => choice!.Value.Word() == word);

    public static string Expected<T>()
        where T : struct, Enum => $"one of {string.Join(", ", Enum.GetValues<T>().Select(Word))}";
}
