using System.Runtime.InteropServices;

namespace WeakStress.Devices;

/// <summary>Tells a library that is absent from one that is there and does not load.</summary>
internal static class NativeLoading
{
    /// <summary>What the system's loader says of a library; null where it loads.</summary>
    public static string? ErrorOf(string library)
    {
        try
        {
            NativeLibrary.Load(library);
            return null;
        }
        catch (Exception failure) when (failure is DllNotFoundException or BadImageFormatException)
        {
            // .NET puts its own advice first, and the loader's words last.
            var words = failure.Message.Split(
                '\n',
                StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries
            )[^1];
            var needsNewerRuntime =
                words.Contains("GLIBCXX", StringComparison.Ordinal)
                || words.Contains("CXXABI", StringComparison.Ordinal);
            return needsNewerRuntime
                ? $"{words}. .NET has already loaded the system's libstdc++, so name the one that came with the driver in LD_PRELOAD"
                : words;
        }
    }

    /// <summary>The error of the first of these names that is present and does not load.</summary>
    public static string? ErrorOfPresent(IEnumerable<string> libraries) =>
        libraries
            .Select(library => ErrorOf(library) is { } error && !IsAbsent(library, error) ? error : null)
            .FirstOrDefault(error => error is not null);

    // Linux, macOS and Windows, in that order. A missing dependency has its own name at the start.
    private static bool IsAbsent(string library, string error) =>
        error.StartsWith($"{library}: cannot open shared object file", StringComparison.Ordinal)
        || error.Contains("(no such file", StringComparison.Ordinal)
        || error.Contains("0x8007007E", StringComparison.Ordinal);
}
