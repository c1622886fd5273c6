using System.Text.Json;
using WeakStress.Base;
using WeakStress.Frontends;

namespace WeakStress.Experiments.Applications;

/// <summary>What a build's compile_commands.json says of one source. The command is read, and never run.</summary>
/// <param name="Path">Of the database.</param>
/// <param name="File">The source whose command it is. That is a neighbour, where the one asked about has none.</param>
internal sealed record CompileCommands(string Path, string File, SourceOptions Options)
{
    public const string FileName = "compile_commands.json";

    private const int MaxBytes = 256 << 20;

    /// <summary>The database in a folder above the source or in its build folder, where editors look too.</summary>
    public static string? Near(string source)
    {
        for (var folder = FolderOf(System.IO.Path.GetFullPath(source)); folder is not null; folder = FolderOf(folder))
        {
            string[] places =
            [
                System.IO.Path.Combine(folder, FileName),
                System.IO.Path.Combine(folder, "build", FileName),
            ];
            if (Array.Find(places, System.IO.File.Exists) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    /// <param name="database">The file, or the folder that holds it.</param>
    /// <returns>Null where it has no command for the source, nor for any other of its language.</returns>
    /// <exception cref="InputException">The database is unreadable or malformed.</exception>
    public static CompileCommands? Read(string database, string source)
    {
        var path = Directory.Exists(database) ? System.IO.Path.Combine(database, FileName) : database;
        var text = SourceText.Read(path, MaxBytes).Text;
        try
        {
            using var json = JsonDocument.Parse(text);
            var commands = json.RootElement.EnumerateArray().Select(entry => Command.Of(entry, path)).ToList();
            return Nearest(commands, System.IO.Path.GetFullPath(source)) is { } command
                ? new CompileCommands(path, command.File, CompilerFlags.Read(command.Words(), command.Folder))
                : null;
        }
        catch (JsonException error)
        {
            throw new InputException(new Site(path, (int)(error.LineNumber ?? 0) + 1), "this is not valid JSON");
        }
        catch (Exception error) when (error is InvalidOperationException or KeyNotFoundException or ArgumentException)
        {
            throw new InputException(
                new Site(path, 0),
                "expected a list of commands, each with \"directory\", \"file\", and \"arguments\" or \"command\""
            );
        }
    }

    private static string? FolderOf(string path) => System.IO.Path.GetDirectoryName(path);

    /// <summary>A header, or a file written to include another, has no command of its own.</summary>
    private static Command? Nearest(List<Command> commands, string source)
    {
        var identity = FileStatus.Of(source)?.Identity;
        var name = System.IO.Path.GetFileName(source);
        var extension = System.IO.Path.GetExtension(source) is ".cuh" ? ".cu" : System.IO.Path.GetExtension(source);
        return commands.Find(command =>
            command.File == source
            || (
                command.File.EndsWith(name, StringComparison.Ordinal)
                && identity is not null
                && FileStatus.Of(command.File)?.Identity == identity
            )
        )
            ?? commands
                .Where(command => System.IO.Path.GetExtension(command.File) == extension)
                .MaxBy(command => command.File.AsSpan().CommonPrefixLength(source));
    }

    private sealed record Command(string Folder, string File, JsonElement Entry)
    {
        public static Command Of(JsonElement entry, string database)
        {
            var folder = System.IO.Path.GetFullPath(
                entry.GetProperty("directory").GetString()!,
                FolderOf(System.IO.Path.GetFullPath(database))!
            );
            return new Command(
                folder,
                System.IO.Path.GetFullPath(entry.GetProperty("file").GetString()!, folder),
                entry
            );
        }

        public List<string> Words() =>
            Entry.TryGetProperty("arguments", out var words)
                ? [.. words.EnumerateArray().Select(word => word.GetString() ?? "")]
                : CompilerFlags.Split(Entry.GetProperty("command").GetString() ?? "");
    }
}
