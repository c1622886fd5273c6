using System.Runtime.InteropServices;

namespace WeakStress.Testing;

/// <summary>For what a native library in this process reads and prints.</summary>
public static partial class Libc
{
    private const int StandardError = 2;

    /// <summary>What the action's native code prints on standard error.</summary>
    public static string ErrorOutputOf(Action action)
    {
        using var folder = new TempFolder();
        var saved = Dup(StandardError);
        try
        {
            using var file = File.OpenHandle(folder.PathOf("errors"), FileMode.CreateNew, FileAccess.Write);
            _ = Dup2((int)file.DangerousGetHandle(), StandardError);
            action();
        }
        finally
        {
            _ = Dup2(saved, StandardError);
            _ = Close(saved);
        }

        return File.ReadAllText(folder.PathOf("errors"));
    }

    [LibraryImport("libc", EntryPoint = "setenv", StringMarshalling = StringMarshalling.Utf8)]
    internal static partial int Setenv(string name, string value, int overwrite);

    [LibraryImport("libc", EntryPoint = "unsetenv", StringMarshalling = StringMarshalling.Utf8)]
    internal static partial int Unsetenv(string name);

    [LibraryImport("libc", EntryPoint = "dup")]
    private static partial int Dup(int descriptor);

    [LibraryImport("libc", EntryPoint = "dup2")]
    private static partial int Dup2(int from, int to);

    [LibraryImport("libc", EntryPoint = "close")]
    private static partial int Close(int descriptor);
}
