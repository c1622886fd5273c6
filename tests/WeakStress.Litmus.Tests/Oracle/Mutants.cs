using System.Text.RegularExpressions;

namespace WeakStress.Litmus.Tests.Oracle;

internal static class Mutants
{
    private static readonly string[] Strays =
    [
        "(*",
        "*)",
        "\"",
        "\u0007",
        "é",
        "99999999999",
        "-1",
        "rec ",
        "fun x -> ",
        "match ",
        "~",
        "^-1",
        "{}",
        "\\",
        "try ",
        "end ",
    ];

    /// <summary>Seeded copies of the text with a word or two dropped, added or, so that many still parse, swapped for one like it.</summary>
    public static IEnumerable<string> Of(string text, int count)
    {
        string[] words = [.. Regex.Matches(text, @"([\w-]+|\S)\s*").Select(match => match.Value)];
        var random = new Random(1);
        for (var round = 0; round < count; round++)
        {
            var mutant = words.ToList();
            for (var changes = random.Next(1, 3); changes > 0 && mutant.Count > 0; changes--)
            {
                var at = random.Next(mutant.Count);
                var alike = Array.FindAll(words, word =>
                    char.GetUnicodeCategory(word[0]) == char.GetUnicodeCategory(mutant[at][0])
                );
                var isSwap = alike.Length > 0 && random.Next(4) > 0;
                mutant.RemoveRange(
                    at,
                    isSwap ? 1
                        : random.Next(20) == 0 ? mutant.Count - at
                        : random.Next(2)
                );
                mutant.InsertRange(
                    at,
                    random.GetItems(
                        isSwap ? alike
                            : random.Next(3) == 0 ? Strays
                            : words,
                        isSwap ? 1 : random.Next(2)
                    )
                );
            }

            yield return string.Concat(mutant);
        }
    }
}
