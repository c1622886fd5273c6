namespace WeakStress.Base;

/// <summary>A place in a user's file. Lines and columns start at 1; 0 means unknown.</summary>
/// <param name="Caller">The call that this code was inlined into, if any.</param>
internal sealed record Site(string File, int Line, int Column = 0, Site? Caller = null)
{
    /// <summary>This place, then each call that led to it.</summary>
    public IEnumerable<Site> Chain()
    {
        for (var site = this; site is not null; site = site.Caller)
        {
            yield return site;
        }
    }

    /// <summary>The file's name and the line.</summary>
    public string Brief() => Line == 0 ? Path.GetFileName(File) : $"{Path.GetFileName(File)}:{Line}";

    public override string ToString() =>
        (Line, Column) switch
        {
            (0, _) => File,
            (_, 0) => $"{File}:{Line}",
            _ => $"{File}:{Line}:{Column}",
        };
}
