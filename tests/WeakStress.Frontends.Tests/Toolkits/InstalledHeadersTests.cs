using WeakStress.Frontends.Toolkits;

namespace WeakStress.Frontends.Tests.Toolkits;

/// <summary>On empty files, laid out as each distributor does.</summary>
public sealed class InstalledHeadersTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("x86_64-linux-gnu", "include/c++/12", "include/x86_64-linux-gnu/c++/12", "include")]
    [InlineData("x86_64-redhat-linux", "include/c++/12", "include/c++/12/x86_64-redhat-linux", "include")]
    [InlineData(
        "x86_64-conda-linux-gnu",
        "lib/gcc/x86_64-conda-linux-gnu/12/include/c++",
        "lib/gcc/x86_64-conda-linux-gnu/12/include/c++/x86_64-conda-linux-gnu",
        "x86_64-conda-linux-gnu/sysroot/usr/include"
    )]
    public void The_newest_whole_library_is_found(string target, string own, string configuration, string hosted)
    {
        // The compiler of C alone may be newer.
        Touch(
            $"lib/gcc/{target}/9/include/stddef.h",
            $"lib/gcc/{target}/14/include/stddef.h",
            "include/c++/9/type_traits"
        );
        Touch(
            $"lib/gcc/{target}/12/include/stddef.h",
            $"{own}/type_traits",
            $"{configuration}/bits/c++config.h",
            $"{hosted}/stdlib.h"
        );
        var library = CppLibrary.Under(folder.Root);
        Assert.Equal("libstdc++ 12", library.Name);
        Assert.Equal(
            new[] { own, configuration, $"lib/gcc/{target}/12/include", hosted }.Select(folder.PathOf),
            library.Folders.Where(found => found != folder.PathOf($"include/{target}"))
        );
    }

    [Theory]
    [InlineData("include")]
    [InlineData("targets/x86_64-linux/include")]
    [InlineData("targets/x86_64-linux/include/cccl")]
    public void The_first_prefix_with_CCCL_gives_it(string place)
    {
        Touch("empty/include/other.h", $"first/{place}/cub/cub.cuh", "second/include/cub/cub.cuh");
        folder.Write($"first/{place}/cuda/std/__cccl/version.h", "#define CCCL_VERSION 3001002\n");
        var installed = new InstalledHeaders(
            [folder.PathOf("empty"), folder.PathOf("first"), folder.PathOf("second")],
            [],
            "k.cu"
        );
        Assert.Equal(folder.PathOf($"first/{place}"), Assert.Single(installed.Folders));
        Assert.Equal("CCCL 3.1.2", installed.CcclWithVersion);
    }

    [Fact]
    public void A_copy_of_CUB_is_a_library_and_the_headers_beside_it_are_not()
    {
        Touch("include/cub/cub.cuh", "include/queue.h");
        var installed = new InstalledHeaders([], [folder.PathOf("include")], folder.PathOf("k.cu"));
        Assert.True(installed.Holds(folder.PathOf("include/cub/cub.cuh")));
        Assert.False(installed.Holds(folder.PathOf("include/queue.h")));
    }

    private void Touch(params string[] files) => Array.ForEach(files, file => folder.Write(file, ""));
}
