using WeakStress.Base;

namespace WeakStress.Litmus.Cat;

/// <summary>The cat files that ship inside WeakStress, and the search for included ones.</summary>
internal static class CatLibrary
{
    // herd7 builds coherence and its standard names in these files. Here the prelude has done so already.
    private static readonly string[] Foundations =
    [
        "stdlib.cat",
        "cos.cat",
        "cos-opt.cat",
        "cos-no-opt.cat",
        "cos-ok-opt.cat",
        "cross.cat",
    ];
    private static readonly string[] CoveredByPrelude = ["filters.cat", "fences.cat", "x86fences.cat", "basic.cat"];

    public static bool IsHerdsFoundation(string file) => Foundations.Contains(file);

    public static SourceText? BuiltIn(string file)
    {
        using var stream = typeof(CatLibrary).Assembly.GetManifestResourceStream(file);
        if (stream is null)
        {
            return null;
        }

        using var reader = new StreamReader(stream);
        return new SourceText($"<{file}>", reader.ReadToEnd());
    }

    /// <summary>Looks beside the including file, then among the built-in ones. Null if there is nothing to add.</summary>
    public static SourceText? Find(IncludeStatement include)
    {
        if (Foundations.Contains(include.File))
        {
            return null;
        }

        var path = Path.Combine(Path.GetDirectoryName(include.Site.File) ?? "", include.File);
        return include.Site.File is not ['<', .., '>'] && File.Exists(path) ? SourceText.Read(path, CatLimits.Bytes)
            : CoveredByPrelude.Contains(include.File) ? null
            : (include.File.Length > 0 ? BuiltIn(include.File) : null)
                ?? throw new InputException(
                    include.Site,
                    $"there is no file \"{include.File}\" beside this one, nor among the built-in models"
                );
    }
}
