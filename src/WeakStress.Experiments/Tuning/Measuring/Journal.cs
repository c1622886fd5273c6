using System.Text;
using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Tuning.Measuring;

/// <summary>
/// The finished steps of a tuning: a line with the seed, then a line a step. The methods decide everything from
/// those, so giving them the same readings again brings them back to where they stopped.
/// </summary>
internal sealed class Journal : IDisposable
{
    private static readonly JsonSerializerOptions OneLine = new(DocumentJson.Options) { WriteIndented = false };

    private readonly string path;
    private readonly FileStream file;
    private readonly Queue<FinishedStep> earlier = [];

    /// <param name="seed">Used unless the file already has one.</param>
    /// <exception cref="InputException">The file cannot be written, or another tuning has it open.</exception>
    public Journal(string path, ulong seed)
    {
        this.path = path;
        file = Guard(() =>
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path)) ?? ".");
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, bufferSize: 0);
        });
        Seed = ReadEarlier() ?? seed;
        StepsResumed = earlier.Count;
        if (file.Length == 0)
        {
            Append(new Header(Document.CurrentFormat, Seed));
        }
    }

    public ulong Seed { get; }

    public int StepsResumed { get; }

    /// <summary>The next step of the interrupted tuning, or null once they are used up.</summary>
    public FinishedStep? Replay(string stage, int trials) =>
        !earlier.TryDequeue(out var step) ? null
        : step.Stage == stage && step.Readings.Length <= trials ? step
        : throw new InputException(
            new Site(path, StepsResumed - earlier.Count + 1),
            "this record of an interrupted tuning does not fit the command: delete it to start afresh"
        );

    public void Append<T>(T line) =>
        Guard(() =>
        {
            file.Write(Encoding.UTF8.GetBytes(JsonSerializer.Serialize(line, OneLine) + "\n"));
            return file;
        });

    /// <summary>For when the profile is safely written.</summary>
    public void Delete()
    {
        file.Dispose();
        File.Delete(path);
    }

    public void Dispose() => file.Dispose();

    // A kill can leave half a line, so all from the first bad line on is dropped.
    private ulong? ReadEarlier()
    {
        var bytes = new byte[file.Length];
        file.ReadExactly(bytes);
        Header? header = null;
        var kept = 0;
        try
        {
            while (bytes.AsSpan(kept).IndexOf((byte)'\n') is >= 0 and var length)
            {
                var line = bytes.AsSpan(kept, length);
                if (header is null)
                {
                    header = JsonSerializer.Deserialize<Header>(line, OneLine) ?? throw new JsonException();
                }
                else
                {
                    earlier.Enqueue(
                        JsonSerializer.Deserialize<FinishedStep>(line, OneLine) ?? throw new JsonException()
                    );
                }

                kept += length + 1;
            }
        }
        catch (JsonException)
        {
            // The steps before it still count.
        }

        file.SetLength(kept);
        return header?.Seed;
    }

    private T Guard<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                new Site(path, 0),
                $"cannot keep the tuning's progress there, so choose another place with --profile: {FileErrors.Cause(error)}"
            );
        }
    }

    private sealed record Header(int Format, ulong Seed);
}
