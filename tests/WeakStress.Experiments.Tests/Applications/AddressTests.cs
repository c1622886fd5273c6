using WeakStress.Base;
using WeakStress.Devices.Drivers;
using WeakStress.Devices.Vulkan;
using WeakStress.Devices.Vulkan.Features;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.Applications;

public sealed class AddressTests : IDisposable
{
    private const string Source = """
        kernel void move(global int* from, long at, global int* to, long place) { to[place] = from[at]; from[at] = 0; }
        kernel void put(global int* to, long place, int value) { to[place] = value; }
        kernel void chase(global ulong* table, int index, global int* to) { *to = ((global int*)table[0])[index]; }
        kernel void locate(global int* to) {
            int block = (get_group_id(2) * get_num_groups(1) + get_group_id(1)) * get_num_groups(0) + get_group_id(0);
            to[block] = 1000 * get_work_dim() + 100 * get_group_id(2) + 10 * get_group_id(1) + get_group_id(0);
        }
        """;

    private static readonly HuntSettings Stressed = new(new StressSettings { PreStress = 4 }) { Buffer = 1 };

    private readonly TempFolder folder = new();

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("sim")]
    public void Buffers_may_pass_4_GiB(string id)
    {
        var application = Load(
            """
            [buffers]
            large = { type = "i32", count = 1073741824, init = 0 }
            other = { type = "i32", count = 805306368 }
            table = { type = "u64", init = [{ buffer = "other", offset = 805306360 }] }
            out = { type = "i32", count = 2, init = -1 }
            """
                + Launch("put", "\"large\", 1073741823, 7")
                + Launch("move", "\"large\", 1073741823, \"other\", 805306367")
                + Launch("chase", "\"table\", 7, { buffer = \"out\", offset = 1 }")
                + Expect("out", "[-1, 7]")
        );

        Assert.Equal(RunOutcome.Passed, Run(id, application, Stressed).Outcome);
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("sim")]
    [InlineData("opencl")]
    public void A_buffer_of_several_pieces_is_filled_and_compared_whole(string id)
    {
        const string Buffers = """
            [buffers]
            counted = { type = "i32", count = 5000000, init = "iota" }
            same = { type = "i32", count = 5000000, init = 3 }
            """;
        var launches = Launch("move", "\"counted\", 4999999, \"same\", 4500000");

        Assert.Equal(
            "counted[4999999] is 0, not 4999999",
            Run(id, Load(Buffers + launches + Expect("counted", "\"iota\"")), HuntSettings.Native).Message
        );
        Assert.Equal(
            "same[4500000] is 4999999, not 3",
            Run(id, Load(Buffers + launches + Expect("same", "3")), HuntSettings.Native).Message
        );
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("sim")]
    [InlineData("opencl")]
    [InlineData("vulkan")]
    public void A_pointer_into_a_buffer_reaches_all_of_it_and_no_more(string id)
    {
        const string Buffers = """
            [buffers]
            data = { type = "i32", count = 8, init = "iota" }
            table = { type = "u64", init = [{ buffer = "data", offset = 6 }] }
            out = { type = "i32", count = 1 }
            """;

        Assert.Equal(RunOutcome.Passed, Outcome(Launch("move", "{ buffer = \"data\", offset = 8 }, -7, \"out\", 0")));
        Assert.Equal(
            RunOutcome.OutOfBounds,
            Outcome(Launch("move", "{ buffer = \"data\", offset = 6 }, 1073741824, \"out\", 0"))
        );
        Assert.Equal(RunOutcome.Passed, Outcome(Launch("chase", "\"table\", -5, \"out\"")));
        Assert.Equal(RunOutcome.OutOfBounds, Outcome(Launch("chase", "\"table\", 2, \"out\"")));

        RunOutcome Outcome(string launch) =>
            Run(id, Load(Buffers + launch + Expect("out", "1")), HuntSettings.Native).Outcome;
    }

    [Fact]
    public void A_pointer_past_the_end_of_its_buffer_is_refused()
    {
        var manifest =
            "[buffers]\ndata = { type = \"i32\", count = 8 }"
            + Launch("put", "{ buffer = \"data\", offset = 9 }, 0, 0");

        Assert.Contains(
            "offset: expected a whole number from 0 to 8",
            Assert.Throws<InputException>(() => Load(manifest)).Cause
        );
    }

    [SkippableTheory]
    [InlineData("cpu")]
    [InlineData("sim")]
    [InlineData("opencl")]
    public void One_compiled_kernel_serves_every_grid_and_buffer(string id)
    {
        var application = Load(
            """
            [buffers]
            row = { type = "i32", count = 3 }
            box = { type = "i32", count = 12 }
            """
                + Launch("locate", "\"row\"", grid: "3")
                + Launch("locate", "\"box\"", grid: "[2, 3, 2]")
                + Expect("row", "[1000, 1001, 1002]")
                + Expect("box", "[3000, 3001, 3010, 3011, 3020, 3021, 3100, 3101, 3110, 3111, 3120, 3121]")
        );
        using var device = TestDevices.Open(id);
        using var prepared = new PreparedApplication(device, application, Stressed);

        Assert.Single(prepared.Kernels);
        Assert.Equal(RunOutcome.Passed, prepared.Run(new RunChoices(1), CancellationToken.None).Outcome);
    }

    [Fact]
    public void The_buffers_leave_no_trace_in_the_kernel()
    {
        Assert.Equal(Listing(8), Listing(80_000));

        string Listing(int count)
        {
            var buffers =
                $"[buffers]\nout = {{ type = \"i32\", count = {count} }}\ntable = {{ type = \"u64\", init = [\"out\"] }}";
            using var device = TestDevices.Open("cpu");
            using var prepared = new PreparedApplication(
                device,
                Load(buffers + Launch("chase", "\"table\", 0, \"out\"", grid: $"{count}")),
                Stressed
            );
            return KernelPrinter.Print(prepared.Kernels[0].Kernel);
        }
    }

    [SkippableFact]
    public void A_shader_with_no_64_bit_integers_needs_none_of_Vulkan()
    {
        Require.Tool("glslangValidator");
        folder.Write(
            "copy.comp",
            """
            #version 450
            layout(local_size_x = 8) in;
            layout(binding = 0) buffer Data { int words[]; } data[2];
            shared int tile[8];
            void main() {
                tile[data[0].words[gl_GlobalInvocationID.x]] = 1;
                barrier();
                data[gl_WorkGroupID.x].words[gl_LocalInvocationIndex] = tile[0];
            }
            """
        );
        var manifest = folder.Write(
            "copy.toml",
            """
            source = "copy.comp"
            buffers = { a = { type = "i32", count = 16 }, b = { type = "i32", count = 16 } }
            launch = [{ kernel = "main", grid = 2, args = ["a", "b"] }]
            """
        );
        using var device = TestDevices.Open("gpu-shaped");
        using var prepared = new PreparedApplication(device, Manifest.Read(manifest).Load([]), Stressed);
        var backend = new VulkanBackend();
        var narrow = backend.TypicalDevice with
        {
            Features = (VulkanFeatures.All & ~VulkanFeatures.ShaderInt64).Names(),
        };

        Assert.NotEmpty(DriverDevice.Emit(backend, prepared.Kernels[0].Kernel, narrow).Code.Module);
    }

    public void Dispose() => folder.Dispose();

    private static string Launch(string kernel, string arguments, string grid = "1") =>
        $"\n[[launch]]\nkernel = \"{kernel}\"\ngrid = {grid}\nblock = 1\nargs = [{arguments}]\n";

    private static string Expect(string buffer, string contents) =>
        $"\n[[expect]]\nbuffer = \"{buffer}\"\nequals = {contents}\n";

    private static RunResult Run(string id, Application application, HuntSettings settings)
    {
        using var device = TestDevices.Open(id);
        using var prepared = new PreparedApplication(device, application, settings);
        return prepared.Run(new RunChoices(1), CancellationToken.None);
    }

    private Application Load(string manifest)
    {
        folder.Write("kernels.cl", Source);
        return Manifest.Read(folder.Write("app.toml", $"source = \"kernels.cl\"\n{manifest}")).Load([]);
    }
}
