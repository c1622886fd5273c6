using System.Text.Json;
using WeakStress.Base;
using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Tests.Applications;

public sealed class CompileCommandsTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("""nvcc -DA -D B=2 --define-macro=C,D -UA -Xcompiler=-fPIC,-DE -Xptxas -Dnot -c k.cu""", "B=2|C|D|E")]
    [InlineData("""clang++ -DNAME=\"a\ b\" '-DLIST=1,2' "-DQ=\"x\"" k.cu""", "NAME=\"a b\"|LIST=1,2|Q=\"x\"")]
    [InlineData("""ccache nvcc '-DF(a,b)=a' -DG=1\\,2 k.cu""", "F(a,b)=a|G=1,2")]
    public void Defines_are_read_as_their_compiler_reads_them(string command, string defines) =>
        Assert.Equal(defines.Split('|'), Read(command).Options.Defines);

    [Theory]
    [InlineData(
        "nvcc \"--generate-code=arch=compute_90a,code=[sm_90a]\" -gencode arch=compute_75,code=sm_75",
        "sm_90a"
    )]
    [InlineData("nvcc -arch=sm_100 -arch sm_86", "sm_100")]
    [InlineData("hipcc --offload-arch=gfx90a:xnack-", "gfx90a")]
    [InlineData("nvcc -arch=native", null)]
    public void The_newest_chip_is_taken(string command, string? arch) =>
        Assert.Equal(arch, Read(command).Options.Arch?.Name);

    [Fact]
    public void A_manifest_takes_its_flags_from_the_build_and_wins_over_it()
    {
        folder.Write("inc/size.h", "#define SIZE (BASE + __CUDA_ARCH__)");
        folder.Write("build/includes.rsp", "-isystem \"../inc\"");
        folder.Write(
            "src/k.cu",
            "consteval int size() { return SIZE; }\n__device__ char bytes[size()];\n__global__ void k() { bytes[0] = 1; }"
        );
        Read("nvcc --options-file includes.rsp -include size.h -std=gnu++2a -DBASE=1 -arch=sm_90 -c ../src/k.cu");
        var manifest = folder.Write(
            "k.toml",
            """
            source = "src/k.cu"
            compile_commands = "build"
            defines = ["BASE=2"]
            launch = [{ kernel = "k", grid = 1, block = 1 }]
            """
        );
        var application = Manifest.Read(manifest).Load([]);
        Assert.Equal(902, Assert.Single(application.Buffers).Bytes);
        Assert.Equal("sm_90", application.Choices.Arch.Name);
        Assert.Equal(folder.PathOf("build/compile_commands.json"), CompileCommands.Near(folder.PathOf("src/k.cu")));
    }

    [Fact]
    public void A_header_has_the_flags_of_its_neighbour() =>
        Assert.Equal(folder.PathOf("src/k.cu"), Read("nvcc", "src/queue.cuh").File);

    [Theory]
    [InlineData("[\n{", "not valid JSON")]
    [InlineData("{}", "expected a list")]
    [InlineData("""[{ "file": 3, "directory": "." }]""", "expected a list")]
    public void A_damaged_database_is_refused(string text, string cause) =>
        Assert.Contains(
            cause,
            Assert.Throws<InputException>(() => CompileCommands.Read(folder.Write("c.json", text), "k.cu")).Message
        );

    [Fact]
    public void A_file_of_flags_that_names_itself_is_refused()
    {
        folder.Write("build/self.rsp", "@self.rsp");
        Assert.Contains("at most", Assert.Throws<InputException>(() => Read("nvcc @self.rsp")).Message);
    }

    private CompileCommands Read(string command, string source = "src/k.cu")
    {
        object[] entries =
        [
            new
            {
                directory = folder.PathOf("build"),
                file = "../other/k.cu",
                arguments = (string[])["nvcc", "-DOTHER"],
            },
            new
            {
                directory = folder.PathOf("build"),
                file = "../src/k.cu",
                command,
            },
        ];
        return CompileCommands.Read(
            folder.Write("build/compile_commands.json", JsonSerializer.Serialize(entries)),
            folder.PathOf(source)
        );
    }
}
