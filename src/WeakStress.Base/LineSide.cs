namespace WeakStress.Base;

/// <summary>Where something goes, seen from the statement on a line.</summary>
internal enum LineSide
{
    Before,
    After,

    /// <summary>Between two of the line's accesses.</summary>
    Within,
}
