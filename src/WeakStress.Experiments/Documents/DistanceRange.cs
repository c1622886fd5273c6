using System.Globalization;
using WeakStress.Base;

namespace WeakStress.Experiments.Documents;

/// <summary>Words between neighbouring locations, with both ends included.</summary>
internal sealed record DistanceRange(int Least, int Most)
{
    /// <summary>Takes "16..64", or a count such as "256" for 0 to 255.</summary>
    /// <exception cref="InputException">The text is neither.</exception>
    public static DistanceRange Parse(string text)
    {
        var ends = text.Split("..")
            .Select(end =>
                int.TryParse(end, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : -1
            )
            .ToList();
        var range = ends switch
        {
            [var count] => new DistanceRange(0, count - 1),
            [var least, var most] => new DistanceRange(least, most),
            _ => null,
        };
        return range is { Least: >= 0, Most: <= HarnessSettings.MaxDistance } && range.Least <= range.Most
            ? range
            : throw new InputException(
                $"'{text}' is neither a range such as 16..64 nor a count such as 256, within 0 to {HarnessSettings.MaxDistance:N0}"
            );
    }

    /// <summary>Zero for a distance within the range.</summary>
    public int GapTo(int distance) => Math.Abs(distance - Math.Clamp(distance, Least, Most));

    public int Draw(SeededRandom random) => random.Between(Least, Most);

    /// <summary>Every distance, in an order whose every beginning covers the range evenly.</summary>
    public IEnumerable<int> Spread()
    {
        var count = Most - Least + 1;
        var widest = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)count);
        yield return Least;
        for (var step = widest; step > 1; step /= 2)
        {
            for (var offset = step / 2; offset < count; offset += step)
            {
                yield return Least + offset;
            }
        }
    }
}
