using System.Text.RegularExpressions;

namespace WeakStress.Base;

/// <summary>Tells the user's own lines from those of the libraries that they call, by the paths of their files.</summary>
internal static partial class LibraryCode
{
    /// <summary>The innermost place on the way to the site that is the user's own.</summary>
    public static Site Own(this Site site) => site.Chain().First(step => !step.IsInLibrary());

    /// <summary>A kernel's own line never is. Where the kernel is a library's, only that library's wrappers are.</summary>
    public static bool IsInLibrary(this Site site)
    {
        if (site.Caller is null)
        {
            return false;
        }

        var path = site.File.Replace('\\', '/');
        var kernelPath = site.Chain().Last().File.Replace('\\', '/');
        if (path == kernelPath)
        {
            return false;
        }

        return Wrapper().IsMatch(path)
            || LibraryFolder()
                .Matches(path)
                .Any(folder =>
                    !kernelPath.StartsWith(path[..(folder.Index + folder.Length)], StringComparison.Ordinal)
                );
    }

    // A line of PTX that is called from another file is an instruction for which the compiler gave no line of its own.
    [GeneratedRegex(
        @"(?:^|/)(?:cuda/(?:std/|__|\w+$)|cub/(?:thread/|iterator/|util_)|thrust/(?:detail|iterator)/)|\.ptx$"
    )]
    private static partial Regex Wrapper();

    [GeneratedRegex(
        @"(?:(?<=^|/)(?:cub|thrust|cccl|cutlass|cute|cooperative_groups|include/crt|targets/[\w-]+/include|site-packages"
            + @"|third[-_]?party|3rdparty|external|vendor|_deps)|^/usr/(?:include|lib|local/cuda[^/]*))(?=/)"
    )]
    private static partial Regex LibraryFolder();
}
