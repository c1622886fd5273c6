using System.Globalization;

namespace WeakStress.Base;

/// <summary>Numbers and names as people read them, in plots and on the terminal.</summary>
internal static class Quantities
{
    /// <summary>Three figures and a suffix, as in "12.4M".</summary>
    public static string Short(double value)
    {
        var (scale, suffix) = value switch
        {
            >= 999.5e9 => (1e12, "T"),
            >= 999.5e6 => (1e9, "G"),
            >= 999.5e3 => (1e6, "M"),
            >= 999.5 => (1e3, "k"),
            _ => (1.0, ""),
        };
        return (value / scale).ToString("G3", CultureInfo.InvariantCulture) + suffix;
    }

    /// <summary>A percentage that never rounds something seen to zero.</summary>
    public static string Share(double share) =>
        share is > 0 and < 1e-4
            ? share.ToString("0.0e0", CultureInfo.InvariantCulture)
            : (share * 100).ToString("G3", CultureInfo.InvariantCulture) + "%";

    /// <summary>Ten to this power, spelt as <see cref="Share"/> spells shares.</summary>
    public static string Decade(int power) =>
        power < -4 ? $"1e{power}" : Share(double.Parse($"1e{power}", CultureInfo.InvariantCulture));

    /// <summary>"1 race" or "2 races".</summary>
    public static string Counted(long count, string plural) => $"{count:N0} {(count == 1 ? plural[..^1] : plural)}";

    /// <summary>The first few of some names, and how many more there are.</summary>
    public static string Some(IEnumerable<string> names, int most = 5, string separator = ", ")
    {
        var all = names.Distinct().ToList();
        return string.Join(separator, all.Take(most)) + (all.Count > most ? $" and {all.Count - most:N0} more" : "");
    }

    /// <summary>Users' text without the control characters that would drive a terminal or break an SVG.</summary>
    public static string Printable(string text) =>
        string.Concat(
            text.Select(character => char.IsControl(character) && character is not ('\n' or '\t') ? '?' : character)
        );
}
