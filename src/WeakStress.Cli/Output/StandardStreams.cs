using System.Text;

namespace WeakStress.Cli.Output;

/// <summary>Puts guards under the console, so that no print can end a command, whoever makes it.</summary>
internal static class StandardStreams
{
    private const int BufferCharacters = 1 << 14;

    public static GuardedStream Output { get; } = new(1, Console.OpenStandardOutput);

    public static GuardedStream Error { get; } = new(2, Console.OpenStandardError);

    public static void Install()
    {
        var encoding =
            OperatingSystem.IsWindows() && Console.OutputEncoding is not UTF8Encoding
                ? Console.OutputEncoding
                : new UTF8Encoding(encoderShouldEmitUTF8Identifier: false);
        Console.SetOut(new StreamWriter(Output, encoding, BufferCharacters) { AutoFlush = true });
        Console.SetError(new StreamWriter(Error, encoding, BufferCharacters) { AutoFlush = true });
    }
}
