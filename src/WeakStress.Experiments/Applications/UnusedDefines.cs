using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>A misspelt define leaves the source as it is, and a clean result would then pass for that of the variant.</summary>
internal static class UnusedDefines
{
    private const int MostBytes = 256 << 20;

    public static IEnumerable<string> Warnings(Application application, ImmutableArray<string> defines)
    {
        var unused = defines.Select(define => define.Split('=', '(')[0]).Distinct().ToList();
        foreach (var file in application.Files.TakeWhile(_ => unused.Count > 0))
        {
            try
            {
                var text = SourceText.Read(file, MostBytes).Text;
                unused.RemoveAll(name => Regex.IsMatch(text, $@"\b{Regex.Escape(name)}\b"));
            }
            catch (InputException)
            {
                // A data file or a compiled module has no macros.
            }
        }

        return unused.Select(name => $"no source file mentions {name}, so -D {name} probably changes nothing");
    }
}
