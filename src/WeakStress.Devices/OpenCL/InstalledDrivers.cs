namespace WeakStress.Devices.OpenCL;

/// <summary>OpenCL's loader passes over a driver that does not load, and says nothing. This finds drivers as it does, and tries each.</summary>
internal static class InstalledDrivers
{
    /// <summary>A sentence for each driver that does not load.</summary>
    public static IEnumerable<string> Failures()
    {
        foreach (var library in OperatingSystem.IsLinux() ? Libraries().Distinct() : [])
        {
            if (NativeLoading.ErrorOf(library) is { } error)
            {
                yield return $"The OpenCL driver {library} did not load: {error}.";
            }
        }
    }

    private static IEnumerable<string> Libraries()
    {
        var usualFolder = Variable("OPENCL_VENDOR_PATH") ?? "/etc/OpenCL/vendors";
        var chosen = Variable("OCL_ICD_VENDORS") ?? usualFolder;
        try
        {
            if (Directory.Exists(chosen))
            {
                return [.. Directory.GetFiles(chosen, "*.icd").Order(StringComparer.Ordinal).SelectMany(LibraryIn)];
            }

            if (chosen.EndsWith(".icd", StringComparison.Ordinal))
            {
                return [.. LibraryIn(File.Exists(chosen) ? chosen : Path.Combine(usualFolder, chosen))];
            }

            return chosen == usualFolder ? [] : [chosen];
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private static IEnumerable<string> LibraryIn(string file) =>
        File.ReadLines(file).Take(1).Select(line => line.Trim()).Where(line => line.Length > 0);

    private static string? Variable(string name) =>
        Environment.GetEnvironmentVariable(name) is { Length: > 0 } value ? value : null;
}
