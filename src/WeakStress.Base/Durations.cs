using System.Globalization;
using System.Text.RegularExpressions;

namespace WeakStress.Base;

/// <summary>Lengths of time as users type them, in options and plans.</summary>
internal static partial class Durations
{
    private static readonly TimeSpan Longest = TimeSpan.FromDays(365);

    /// <summary>Takes "500ms", "1.5s", "10m", "1h30m" or a bare number of seconds.</summary>
    /// <exception cref="InputException">The text is no length of time.</exception>
    public static TimeSpan Parse(string text)
    {
        var match = Pattern().Match(text.Trim());
        var seconds = match
            .Groups["number"]
            .Captures.Zip(match.Groups["unit"].Captures, (number, unit) => double.Parse(
                    number.Value,
                    CultureInfo.InvariantCulture
                )
                * unit.Value.ToLowerInvariant() switch
                {
                    "ms" => 0.001,
                    "m" or "min" => 60,
                    "h" => 3600,
                    "d" => 86400,
                    _ => 1,
                })
            .Sum();
        return seconds >= 0.001 && seconds <= Longest.TotalSeconds
            ? TimeSpan.FromSeconds(seconds)
            : throw new InputException(
                $"'{text}' is not a time from 1ms to 365d: write it like 500ms, 10s, 5m or 1h30m"
            );
    }

    [GeneratedRegex(
        @"^((?>(?<number>[0-9]+(\.[0-9]+)?|\.[0-9]+)) ?(?<unit>ms|min|s|m|h|d|$) ?)+$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Pattern();
}
