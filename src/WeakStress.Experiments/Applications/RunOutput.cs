using System.Runtime.InteropServices;
using WeakStress.Devices;

namespace WeakStress.Experiments.Applications;

/// <summary>
/// What is read back after a run, which the next run overwrites. A large buffer that only has to meet
/// an expectation is compared where it lies, and never copied.
/// </summary>
internal sealed class RunOutput
{
    private readonly Dictionary<long, PiecedBytes> copies;
    private readonly Dictionary<Expectation, Mismatch?> comparedInPlace = [];

    public RunOutput(Application application)
    {
        var buffers = application.Buffers.AsEnumerable();
        if (application is { Expectations.IsEmpty: false, PostCondition: null })
        {
            comparedInPlace = application
                .Expectations.Where(expectation => IsLarge(expectation.Buffer) && !expectation.IsUnordered)
                .ToDictionary(expectation => expectation, _ => (Mismatch?)null);
            buffers = application.Expectations.Except(comparedInPlace.Keys).Select(expectation => expectation.Buffer);
        }

        Buffers = [.. buffers.DistinctBy(buffer => buffer.Offset)];
        copies = Buffers.ToDictionary(buffer => buffer.Offset, buffer => new PiecedBytes(buffer.Bytes));
    }

    /// <summary>Those that are copied.</summary>
    public ImmutableArray<PlacedBuffer> Buffers { get; }

    /// <summary>The steps of a job that fill this, with <see cref="Scans"/>.</summary>
    public IEnumerable<Download> Downloads =>
        Buffers
            .Where(buffer => !IsLarge(buffer))
            .Select(buffer => new Download(buffer.Offset, this[buffer].WritableWords(0)));

    public IEnumerable<Scan> Scans =>
        Buffers
            .Where(IsLarge)
            .Select(buffer => new Scan(RangeOf(buffer), this[buffer].Set))
            .Concat(comparedInPlace.Keys.Select(Comparing));

    public PiecedBytes this[PlacedBuffer buffer] => copies[buffer.Offset];

    /// <exception cref="KeyNotFoundException">No buffer has that name.</exception>
    public ReadOnlySpan<T> Read<T>(string name)
        where T : unmanaged
    {
        var buffer = Buffers.LastOrDefault(each => each.Name == name)
            ?? throw new KeyNotFoundException($"There is no buffer \"{name}\".");
        return MemoryMarshal.Cast<byte, T>(this[buffer].Whole());
    }

    /// <summary>What is wrong by one of the application's expectations, or null.</summary>
    public string? Check(Expectation expectation) =>
        comparedInPlace.TryGetValue(expectation, out var mismatch)
            ? expectation.Describe(mismatch)
            : expectation.Check(this[expectation.Buffer]);

    private static bool IsLarge(PlacedBuffer buffer) => buffer.Bytes > PiecedBytes.PieceBytes;

    private static MemoryRange RangeOf(PlacedBuffer buffer) => new(buffer.Offset, buffer.PaddedBytes);

    private Scan Comparing(Expectation expectation) =>
        new(RangeOf(expectation.Buffer), (piece, bytes) =>
            comparedInPlace[expectation] = expectation.Compare(
                piece,
                bytes,
                piece == 0 ? null : comparedInPlace[expectation]
            )
        );
}
