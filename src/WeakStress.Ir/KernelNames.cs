namespace WeakStress.Ir;

/// <summary>Unique identifiers for variables and labels, which are safe in any target language whatever users called them.</summary>
internal sealed class KernelNames
{
    private const int LongestHint = 32;

    private readonly Dictionary<object, string> names = new(ReferenceEqualityComparer.Instance);

    public string this[Variable variable] => NameOf(variable, variable.Name);

    public string this[Label label] => NameOf(label, label.Name);

    /// <summary>Users' text made fit for a one-line comment in generated code.</summary>
    public static string CommentText(string text) =>
        string.Concat(
            text.Select(character =>
                char.IsAsciiLetterOrDigit(character) || " +-_.,:=()[]<>/".Contains(character) ? character : '_'
            )
        );

    private string NameOf(object key, string hint)
    {
        if (!names.TryGetValue(key, out var name))
        {
            // The number keeps names apart, and keeps them from being keywords.
            var stem = string.Concat(
                hint.Where(char.IsAsciiLetterOrDigit).SkipWhile(char.IsAsciiDigit).Take(LongestHint)
            );
            names[key] = name =
                $"{(stem.Length == 0 ? "v" : char.ToLowerInvariant(stem[0]) + stem[1..])}_{names.Count}";
        }

        return name;
    }
}
