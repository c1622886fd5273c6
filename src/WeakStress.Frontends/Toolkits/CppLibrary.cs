namespace WeakStress.Frontends.Toolkits;

/// <summary>The headers of GCC's C++ library for x86-64 Linux, with those of the C library below it.</summary>
/// <param name="Folders">In the order of the search. The first has the C++ library's own.</param>
internal sealed record CppLibrary(string Name, ImmutableArray<string> Folders)
{
    /// <summary>The newest under a prefix, as Debian, Red Hat or conda-forge lays it out.</summary>
    public static CppLibrary? Under(string prefix) =>
        InstallPrefixes
            .FoldersIn(Path.Combine(prefix, "lib", "gcc"), "x86_64*linux*")
            .SelectMany(target => InstallPrefixes.FoldersIn(target))
            .OrderByDescending(compiler =>
                Version.TryParse(Path.GetFileName(compiler) + ".0", out var number) ? number : null
            )
            .Select(compiler => OfCompiler(prefix, compiler))
            .FirstOrDefault(library => library is not null);

    /// <param name="compiler">Such as /usr/lib/gcc/x86_64-linux-gnu/12.</param>
    private static CppLibrary? OfCompiler(string prefix, string compiler)
    {
        var version = Path.GetFileName(compiler);
        var target = Path.GetFileName(Path.GetDirectoryName(compiler))!;
        var own = FirstWith(
            "type_traits",
            Path.Combine(compiler, "include", "c++"),
            Path.Combine(prefix, target, "include", "c++", version),
            Path.Combine(prefix, "include", "c++", version)
        );
        if (own is null)
        {
            return null;
        }

        var configuration = FirstWith(
            "bits/c++config.h",
            Path.Combine(own, target),
            Path.Combine(prefix, "include", target, "c++", version)
        );
        var freestanding = FirstWith("stddef.h", Path.Combine(compiler, "include"));
        var hosted = FirstWith(
            "stdlib.h",
            Path.Combine(prefix, target, "sysroot", "usr", "include"),
            Path.Combine(prefix, "include")
        );
        if (configuration is null || freestanding is null || hosted is null)
        {
            return null;
        }

        string[] folders =
        [
            own,
            configuration,
            Path.Combine(own, "backward"),
            freestanding,
            Path.Combine(hosted, target),
            hosted,
        ];
        return new CppLibrary($"libstdc++ {version}", [.. folders.Where(Directory.Exists)]);
    }

    private static string? FirstWith(string header, params string[] folders) =>
        Array.Find(folders, folder => File.Exists(Path.Combine(folder, header)));
}
