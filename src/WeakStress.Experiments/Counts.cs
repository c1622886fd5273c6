using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Experiments;

/// <summary>Whole numbers as users write them, such as 1M or 10_000.</summary>
internal static class Counts
{
    /// <exception cref="InputException">It is none, or out of range.</exception>
    public static long Parse(string text, long least, long most)
    {
        var scale = text switch
        {
            [.., 'k' or 'K'] => 1e3,
            [.., 'M'] => 1e6,
            [.., 'G'] => 1e9,
            _ => 1,
        };
        var digits = (scale > 1 ? text[..^1] : text).Replace("_", "", StringComparison.Ordinal);
        return
            double.TryParse(digits, NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
            && number * scale is var value
            && double.IsInteger(value)
            && value >= least
            && value <= most
            ? (long)value
            : throw new InputException($"'{text}' is not a whole number from {least:N0} to {most:N0}");
    }
}
