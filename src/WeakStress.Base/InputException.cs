namespace WeakStress.Base;

/// <summary>Bad input or usage. The message is all that the user sees, so it holds the place and the cause.</summary>
internal sealed class InputException(Site? site, string cause) : Exception(site is null ? cause : $"{site}: {cause}")
{
    public InputException(string cause)
        : this(null, cause) { }

    public Site? Site { get; } = site;

    public string Cause { get; } = cause;
}
