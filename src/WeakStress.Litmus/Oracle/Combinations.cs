namespace WeakStress.Litmus.Oracle;

/// <summary>Lazy enumerations, since a search often stops long before their end.</summary>
internal static class Combinations
{
    /// <summary>Each way to take one item from every sequence.</summary>
    public static IEnumerable<T[]> Product<T>(IEnumerable<IEnumerable<T>> choices) =>
        choices.Aggregate(
            (IEnumerable<T[]>)
                [
                    [],
                ],
            (heads, choice) => heads.SelectMany(head => choice.Select(item => (T[])[.. head, item]))
        );

    public static IEnumerable<T[]> Subsets<T>(T[] items, int size) =>
        size <= 0
            ?
            [
                [],
            ]
            : Enumerable
                .Range(0, Math.Max(items.Length - size + 1, 0))
                .SelectMany(first =>
                    Subsets(items[(first + 1)..], size - 1).Select(rest => (T[])[items[first], .. rest])
                );
}
