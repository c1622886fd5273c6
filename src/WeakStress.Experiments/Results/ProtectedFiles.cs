using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Experiments.Results;

/// <summary>What no output may replace, even one that the user named: an input of the command, or anyone's source.</summary>
internal static partial class ProtectedFiles
{
    private const int HeadBytes = 4096;

    /// <summary>Commands call this before they spend time on what is to be written.</summary>
    /// <exception cref="InputException">The path leads to such a file, or to a folder.</exception>
    public static void Check(string path)
    {
        CheckNoInput(path);
        if (
            FileStatus.Of(path) is { Kind: FileKind.Regular, Bytes: > 0 }
            && FileStatus.LinksFrom(path).Any(name => SourceName().IsMatch(name))
            && !IsEmittedKernel(path)
        )
        {
            throw Refusal(path, "a source that WeakStress did not write");
        }
    }

    /// <exception cref="InputException">The path leads to an input, or to a folder.</exception>
    public static void CheckNoInput(string path)
    {
        var file = FileStatus.Of(path);
        if (file is { Kind: FileKind.Folder })
        {
            throw new InputException(new Site(path, 0), "this is a folder, where the name of a file is expected");
        }

        if (file is not null && InputFiles.NameOf(file) is { } input)
        {
            var isSameName = Path.GetFullPath(input) == Path.GetFullPath(path);
            throw Refusal(path, isSameName ? "an input of the command" : $"{input}, an input of the command");
        }
    }

    public static InputException Refusal(string path, string what) =>
        new(new Site(path, 0), $"this is {what}, so it is not written over: choose another place for the output");

    public static bool IsEmittedKernel(string path) =>
        AtomicFile.TryRead(path) is { } bytes
        && EmittedHead().IsMatch(Encoding.UTF8.GetString(bytes, 0, Math.Min(bytes.Length, HeadBytes)));

    [GeneratedRegex(
        @"\.(cuh?|cl|ptx|comp|[gh]lsl|c|cc|cpp|cxx|h|hpp|cs|toml|litmus|cat|npy)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex SourceName();

    /// <summary>How the emitters start OpenCL C, SASS, PTX, the kernel language and SPIR-V, whose generator is number 0.</summary>
    [GeneratedRegex(
        @"\A(// .*, to be built with |// .*, for sm_\d|// .*\n\.version |kernel .*\nthreads \d|\x03\x02#\x07[\s\S]{4}\x00{4})"
    )]
    private static partial Regex EmittedHead();
}
