namespace WeakStress.Base;

/// <summary>The input is sound, but this device or model cannot express it. The message names the feature.</summary>
internal sealed class UnsupportedException(string feature, Site? site = null)
    : Exception(site is null ? feature : $"{site}: {feature}")
{
    public string Feature { get; } = feature;

    public Site? Site { get; } = site;
}
